"""Codes with a metacyclic group. No other room of the hunt knows a layout."""
