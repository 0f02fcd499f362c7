"""Linear codes over Z4, and their constructions from ideals."""
