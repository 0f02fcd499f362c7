"""Equivalence of codes, and their automorphism groups."""
