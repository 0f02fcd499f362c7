"""The public constructors of codes, and the polynomials that they take."""
