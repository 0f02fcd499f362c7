"""A random search of quasi-twisted codes. docs/hunt.md describes it."""
