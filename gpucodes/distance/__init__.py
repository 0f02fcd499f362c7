"""Exact methods for minimum distances and weight distributions, and certificates."""
