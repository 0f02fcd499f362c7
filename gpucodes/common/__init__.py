"""What every layer shares: arrays, errors, limits, results and the compiled module."""
