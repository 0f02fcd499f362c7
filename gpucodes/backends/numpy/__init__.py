"""The back end in plain NumPy, which is also the reference for the others."""
