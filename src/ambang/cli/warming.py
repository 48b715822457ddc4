"""Loads Matplotlib for a process in which no one will read its help."""

import sys
from importlib import import_module


def import_matplotlib_without_help() -> None:
    """Matplotlib writes a table of properties into each class's docstrings, which is half of its time to load."""
    if "matplotlib.figure" in sys.modules:
        return
    from matplotlib import artist

    writers = (artist, "kwdoc"), (artist.Artist, "_update_set_signature_and_docstring")
    kept = [(owner, name, vars(owner)[name]) for owner, name in writers if name in vars(owner)]
    try:
        for owner, name, _writer in kept:
            setattr(owner, name, lambda *_about: "")
        import_module("matplotlib.figure")
    finally:
        for owner, name, writer in kept:
            setattr(owner, name, writer)
