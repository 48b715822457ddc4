"""Results as one document tree, and that tree as text, pages and figures."""
