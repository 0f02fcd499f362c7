"""What every room shares: arrays, errors, limits, results, files, child processes, expressions and the version."""
