"""Timing the same work on each back end, and checking each answer."""
