"""Searching whole families of codes."""
