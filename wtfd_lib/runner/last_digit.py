"""Comparing a cell's output with its saved one, on a processor that may round differently.

Linear algebra adds its terms in an order that depends on the processor. A few samples then fall on the other side of a
limit, and a printed rate can move by one in its last digit.
"""

import re
from decimal import Decimal

DECIMAL = re.compile(r"-?\d+\.\d+(?:e[-+]\d{2,3}\b)?")


def same_but_for_last_digits(first: str, second: str) -> bool:
    """Words and whole numbers must be equal. A number with decimals may differ by one in the last of them."""
    if _words(first) != _words(second):
        return False
    pairs = zip(DECIMAL.findall(first), DECIMAL.findall(second), strict=True)
    return all(_within_last_digit(Decimal(one), Decimal(other)) for one, other in pairs)


def _words(text: str) -> list[list[str]]:
    """The words between the decimals. Spaces do not count, because a table widens when 9.9 becomes 10.0."""
    return [between.split() for between in DECIMAL.split(text)]


def _within_last_digit(one: Decimal, other: Decimal) -> bool:
    finest_place = min(int(number.as_tuple().exponent) for number in (one, other))
    return abs(one - other) <= Decimal(10) ** finest_place


class Printed(str):
    """Text that equals other text if only last digits differ. nbval compares outputs with `!=`."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, str) and same_but_for_last_digits(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other
