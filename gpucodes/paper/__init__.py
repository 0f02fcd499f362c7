"""The paper's claims, and their reproduction."""
