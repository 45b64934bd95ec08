"""Checking the numbers that users give, whether as numbers or as text."""

import re
from decimal import Decimal
from math import isfinite
from numbers import Integral, Real

from desim import limits
from desim.errors import InputError, quoted

# Python's own `float` would also take "1_0", and digits from every script.
DECIMAL = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?"
_NUMBER = re.compile(rf"{DECIMAL}|[-+]?(?:nan|inf|infinity)", re.IGNORECASE)
_FRACTION = re.compile(rf"\s*({DECIMAL})\s*/\s*({DECIMAL})\s*")


def divided(value: object, place: str) -> object:
    """Work out a fraction such as "1/3", and leave anything else as it is."""
    fraction = _FRACTION.fullmatch(value) if isinstance(value, str) else None
    if not fraction:
        return value
    numerator = float(fraction[1])
    denominator = float(fraction[2])
    if denominator == 0:
        raise InputError(place, f"{quoted(value)} divides by zero")
    return numerator / denominator


def finite(value: object, place: str) -> float:
    """Read a finite number. Here and below, `place` names the value in an error."""
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    is_numeral = isinstance(value, str) and _NUMBER.fullmatch(value.strip())
    if not (is_number or is_numeral):
        raise InputError(place, f"expected a number, not {quoted(value)}")
    try:
        number = float(value)  # type: ignore[arg-type]
    except OverflowError:
        raise InputError(place, f"must be at most {limits.LARGEST:g}") from None
    if not isfinite(number):
        raise InputError(place, f"must be finite, not {quoted(value)}")
    return number + 0.0  # -0.0 becomes 0.0


def non_negative(value: object, place: str) -> float:
    number = finite(value, place)
    if number < 0:
        raise InputError(place, f"must not be negative, but is {number:g}")
    if number > limits.LARGEST:
        raise InputError(place, f"must be at most {limits.LARGEST:g}, but is {number:g}")
    return number


def positive(value: object, place: str) -> float:
    number = non_negative(value, place)
    if number < limits.SMALLEST:
        bound = f"at least {limits.SMALLEST:g}" if number else "above zero"
        raise InputError(place, f"must be {bound}, but is {number:g}")
    return number


def probability(value: object, place: str) -> float:
    """Read a share such as 0.8, "80%" or "4/5"."""
    if isinstance(value, str) and value.strip().endswith("%"):
        percentage = finite(value.strip()[:-1], place)
        number = float(Decimal(repr(percentage)) / 100)  # in decimal, so that 0.7% is just 0.007
    else:
        number = finite(divided(value, place), place)
    if not 0 <= number <= 1:
        raise InputError(place, f"must be between 0 and 1, but is {quoted(value)}")
    return number


def whole(value: object, place: str, least: int, most: int) -> int:
    """Read a whole number, which may be written as 1e6."""
    finite(value, place)
    exact = Decimal(int(value)) if isinstance(value, Integral) else Decimal(str(value).strip())
    if exact != exact.to_integral_value():
        raise InputError(place, f"must be a whole number, not {quoted(value)}")
    if not least <= exact <= most:
        raise InputError(place, f"must be from {least:,} to {most:,}, but is {quoted(value)}")
    return int(exact)
