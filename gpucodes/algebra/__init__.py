"""The ring Z4+iZ4 and the rings Z4+uZ4, polynomials over them, and the factors of x^n − λ."""
