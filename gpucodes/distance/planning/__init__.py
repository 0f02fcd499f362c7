"""Choosing the next step, and having it run. Nothing here sets a bound, so a bad plan is slow but never wrong."""
