"""Tables of cases, as health offices keep them."""
