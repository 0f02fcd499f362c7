"""Where candidates come from. `base.py` says what a kind of space must provide."""
