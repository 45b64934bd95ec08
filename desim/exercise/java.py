"""What the exercise takes from Java: its random numbers, and its way of rounding."""

from decimal import ROUND_HALF_UP, Context, Decimal
from math import isnan, log

from attrs import frozen

from desim.core import Stream

# The linear congruential generator of `java.util.Random`.
_MULTIPLIER = 0x5DEECE66D
_INCREMENT = 11
_MODULUS = 2**48
_HALF_UP = Context(prec=400, rounding=ROUND_HALF_UP)  # digits enough for any double


@frozen
class JavaRandom:
    """The doubles of `java.util.Random`, as a stream. Make one with `seeded`.

    Attributes:
        state: The generator's 48 bits.

    Example:
        >>> from desim.exercise import JavaRandom
        >>> JavaRandom.seeded(42).draw()[0]
        0.7275636800328681
    """

    state: int

    @classmethod
    def seeded(cls, seed: int) -> "JavaRandom":
        """Return the stream of Java's `new Random(seed)`."""
        return cls((seed ^ _MULTIPLIER) % _MODULUS)

    def draw(self) -> tuple[float, "JavaRandom"]:
        """Return what Java's `nextDouble` would, and the stream after it."""
        first = (self.state * _MULTIPLIER + _INCREMENT) % _MODULUS
        second = (first * _MULTIPLIER + _INCREMENT) % _MODULUS
        top_26_bits = first >> 22
        top_27_bits = second >> 21
        return (top_26_bits * 2**27 + top_27_bits) / 2**53, JavaRandom(second)


@frozen
class Exponentials:
    """A stream of exponential times, made from uniform numbers.

    Attributes:
        uniforms: Numbers between 0 and 1, of which each time takes one.
        rate: One over the mean time.

    Example:
        >>> from desim.exercise import Exponentials, JavaRandom
        >>> round(Exponentials(JavaRandom.seeded(42), rate=2.0).draw()[0], 3)
        0.159
    """

    uniforms: Stream[float]
    rate: float

    def draw(self) -> tuple[float, "Exponentials"]:
        """Return the next time, and the stream after it."""
        uniform, rest = self.uniforms.draw()
        return -log(uniform) / self.rate, Exponentials(rest, self.rate)


@frozen
class Sometimes:
    """A stream that gives a length with some probability, and otherwise 0. It suits rests.

    Attributes:
        probability: A draw gives the next of `lengths` if its coin falls below this.
        coins: Numbers between 0 and 1, of which each draw takes one.
        lengths: The lengths, which are drawn only when they are needed.

    Example:
        >>> from desim.core import Constant
        >>> from desim.exercise import Sometimes
        >>> Sometimes(0.5, coins=Constant(0.9), lengths=Constant(3.0)).draw()[0]
        0.0
    """

    probability: float
    coins: Stream[float]
    lengths: Stream[float]

    def draw(self) -> tuple[float, "Sometimes"]:
        """Return the next length or 0, and the stream after it."""
        coin, coins = self.coins.draw()
        if coin < self.probability:
            length, lengths = self.lengths.draw()
        else:
            length, lengths = 0.0, self.lengths
        return length, Sometimes(self.probability, coins, lengths)


def three_places(number: float) -> str:
    """Format as Java's `%.3f` does: the shortest decimal for the double, rounded half up.

    Args:
        number: A finite number, or NaN.

    Example:
        >>> from desim.exercise import three_places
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
    if "." not in digits:
        digits += ".0"
    return f"{digits}E{int(power)}"
