"""What the exercise takes from Java: its random numbers, and its way of rounding."""

from decimal import ROUND_HALF_UP, Context, Decimal
from math import isnan, log

from attrs import frozen

from desim.core import Stream

_MULTIPLIER, _INCREMENT, _MODULUS = 0x5DEECE66D, 11, 2**48
_HALF_UP = Context(prec=400, rounding=ROUND_HALF_UP)  # digits enough for any double


@frozen
class JavaRandom:
    """The doubles of `java.util.Random`, as a stream.

    >>> JavaRandom.seeded(42).draw()[0]
    0.7275636800328681
    """

    state: int

    @classmethod
    def seeded(cls, seed: int) -> "JavaRandom":
        return cls((seed ^ _MULTIPLIER) % _MODULUS)

    def draw(self) -> tuple[float, "JavaRandom"]:
        first = (self.state * _MULTIPLIER + _INCREMENT) % _MODULUS
        second = (first * _MULTIPLIER + _INCREMENT) % _MODULUS
        top_26_bits, top_27_bits = first >> 22, second >> 21
        return (top_26_bits * 2**27 + top_27_bits) / 2**53, JavaRandom(second)


@frozen
class Exponentials:
    """Exponential times at a rate, made from uniform numbers."""

    uniforms: Stream[float]
    rate: float

    def draw(self) -> tuple[float, "Exponentials"]:
        uniform, rest = self.uniforms.draw()
        return -log(uniform) / self.rate, Exponentials(rest, self.rate)


@frozen
class Sometimes:
    """The next of `lengths` when a coin falls below `probability`, and otherwise 0."""

    probability: float
    coins: Stream[float]
    lengths: Stream[float]

    def draw(self) -> tuple[float, "Sometimes"]:
        coin, coins = self.coins.draw()
        length, lengths = self.lengths.draw() if coin < self.probability else (0.0, self.lengths)
        return length, Sometimes(self.probability, coins, lengths)


def three_places(number: float) -> str:
    """Format as Java's `%.3f` does: the shortest decimal for the double, rounded half up.

    >>> three_places(1.0005), f"{1.0005:.3f}"
    ('1.001', '1.000')
    """
    if isnan(number):
        return "NaN"
    return str(_HALF_UP.quantize(Decimal(repr(number)), Decimal("0.001")))


def as_double(number: float) -> str:
    """Format as Java's `Double.toString` does.

    >>> as_double(0.5), as_double(3.0), as_double(1.25e7), as_double(0.0001)
    ('0.5', '3.0', '1.25E7', '1.0E-4')
    """
    if number == 0 or 1e-3 <= number < 1e7:
        return repr(number)
    digits, _, power = f"{Decimal(repr(number)).normalize():E}".partition("E")
    return f"{digits if '.' in digits else digits + '.0'}E{int(power)}"
