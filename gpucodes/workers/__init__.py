"""Where tasks run, and what they may use."""
