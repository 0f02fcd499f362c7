"""Choosing the next step. Nothing here changes a bound, so a bad plan is slow but never wrong."""
