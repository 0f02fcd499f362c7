"""The command line: thin commands over the public library. Only this package prints."""
