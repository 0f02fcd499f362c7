"""The result store: its schema, the recipes and rows of its codes, refuted bounds, and verification."""
