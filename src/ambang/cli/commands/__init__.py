"""One module for each command, found by name: `sweep.py` with `@command(...) def sweep(...)` is `ambang sweep`.

All of them are imported for `ambang --help`, so each imports the library inside its function.
"""
