"""Grading stored codes against tables, and showing them."""
