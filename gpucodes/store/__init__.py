"""The result store: its schema, its rows, refuted bounds, and verification."""
