"""Random searches for better codes: `spaces` offer candidates, `policy` picks among them, and `pipeline` proves."""
