"""Outside tables of codes, the rules that lead from one cell to others, and the catalogue."""
