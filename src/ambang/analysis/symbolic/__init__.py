"""Formulas. The numbers are found without them, and a formula is shown only where it agrees with them."""
