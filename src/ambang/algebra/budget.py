"""Limits on exact work. They count terms, not seconds, so a model gets the same output on every machine."""

MAX_TERMS = 30_000
"""The longest polynomial that is ever worked on."""


class TooLong(Exception):
    """An exact computation ran past its budget."""


class Budget:
    """An allowance of work. One unit is about one product of two terms."""

    def __init__(self, units: int) -> None:
        self.left = units

    def spend(self, units: int) -> None:
        self.left -= units
        if self.left < 0:
            raise TooLong
