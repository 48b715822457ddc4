"""Formats with pages of a fixed width. `pieces` fits the document tree to a page, and each format prints the pieces."""
