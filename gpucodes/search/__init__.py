"""Searching families of codes, storing the results, and reporting on them."""
