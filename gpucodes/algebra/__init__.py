"""The ring Z4+iZ4, polynomials over it, and the factors of x^n − λ."""
