"""Hunting through a family: sifting its lots, examining the survivors, and keeping the leaders of each cell."""
