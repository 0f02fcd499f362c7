"""Where tasks run, and what they may use. Nothing here knows what a task does."""
