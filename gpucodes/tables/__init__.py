"""Outside tables of codes, and the rules that lead from one cell to others."""
