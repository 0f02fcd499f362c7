"""What to aim at, and what to draw next. It draws nothing itself, and reads no clock but the one that it is given."""
