"""Linear codes over Z4 and GF(2), their alphabets and cells, their symmetries, and their constructions."""
