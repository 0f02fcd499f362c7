"""The back end on CUDA devices."""
