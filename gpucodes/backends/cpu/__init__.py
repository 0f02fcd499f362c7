"""The back end in C++."""
