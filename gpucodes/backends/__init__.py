"""The two device operations, all-pairs scan and lift, on CUDA, C++ and NumPy. They see only bit vectors."""
