"""Reading and writing matrices and polynomials. Nothing that is read is ever evaluated."""
