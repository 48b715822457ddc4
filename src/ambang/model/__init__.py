"""The model itself: equations, values, events and diagnostics."""
