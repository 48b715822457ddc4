"""Formulas for display: `typesetting` makes boxes of them once, and each format only prints the boxes."""
