"""Exact methods for the minimum Lee distance and the weight distribution."""
