"""The scan, the join, the lift and the screen, on CUDA, C++ and NumPy. They see only packed words."""
