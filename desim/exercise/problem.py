"""From a level's input to a shop on the one core."""

from collections.abc import Callable

from attrs import evolve, frozen

from desim import limits
from desim.core import Constant, Customer, ExhaustedError, Listed, Shop, Stream, customers
from desim.errors import InputError
from desim.exercise.editions import Body, Level
from desim.exercise.java import Exponentials, JavaRandom, Sometimes
from desim.exercise.reader import Reader
from desim.exercise.transcript import Transcript


@frozen
class Header:
    """The numbers that open an input. A level that does not read one has its default."""

    seed: int = 0
    k: int = 0
    counters: int = 0
    qmax: int = 1
    n: int = 0
    arrival_rate: float = 1.0
    service_rate: float = 1.0
    rest_rate: float = 0.1
    p_rest: float = 0.0
    p_greedy: float = 0.0


_READ: dict[str, Callable[[Reader], float]] = {
    "seed": lambda reader: reader.count("the seed", 2**63 - 1, least=-(2**63)),
    "k": lambda reader: reader.servers(),
    "counters": lambda reader: reader.servers("the number of counters"),
    "qmax": lambda reader: reader.count("the queue limit"),
    "n": lambda reader: reader.count("the number of customers"),
    "arrival_rate": lambda reader: reader.rate("the arrival rate"),
    "service_rate": lambda reader: reader.rate("the service rate"),
    "rest_rate": lambda reader: reader.time("the rest rate"),
    "p_rest": lambda reader: reader.probability("the probability of a rest"),
    "p_greedy": lambda reader: reader.probability("the probability of a greedy customer"),
}


@frozen
class Problem:
    shop: Shop
    transcript: Transcript


@frozen
class Supplied:
    """A stream of times from the input. How many are needed shows only as the simulation runs.

    Attributes:
        times: Those that are left.
        place: Where the input ends, for the error if there are too few.
        shortage: What that error says.

    Example:
        >>> from desim.exercise import Reader, Supplied
        >>> Supplied.read(Reader("1.5 2.0"), "service time").draw()[0]
        1.5
    """

    times: Stream[float]
    place: str
    shortage: str

    @classmethod
    def read(cls, reader: Reader, what: str) -> "Supplied":
        """Take all the numbers that `reader` has left. `what` names one of them in an error."""
        times = reader.times(what)
        shortage = f"too few {what}s: {len(times)} given, and the simulation needs more"
        return cls(Listed(times), reader.place, shortage)

    def draw(self) -> tuple[float, "Supplied"]:
        """Return the next time and the stream after it, or raise `InputError` at the end."""
        try:
            time, rest = self.times.draw()
        except ExhaustedError:
            raise InputError(self.place, self.shortage) from None
        return time, Supplied(rest, self.place, self.shortage)


@frozen
class RandomCustomers:
    """The first customer arrives at 0, and the others after random gaps."""

    header: Header
    gaps: Stream[float]
    coins: Stream[float]
    number: int = 1
    time: float = 0.0

    def draw(self) -> tuple[Customer, "RandomCustomers"]:
        if self.number > self.header.n:
            raise ExhaustedError
        gap, gaps = self.gaps.draw()
        coin, coins = self.coins.draw()
        customer = Customer(self.number, self.time, greedy=coin < self.header.p_greedy)
        return customer, RandomCustomers(self.header, gaps, coins, self.number + 1, self.time + gap)


def read_problem(level: Level, reader: Reader) -> Problem:
    """Read a level's input, and return its shop with the wording of its output."""
    header = Header(qmax=level.qmax)
    services = None
    if level.reads_services:
        times = reader.times("service time", reader.count("the number of service times"))
        services = Supplied(Listed(times), reader.place, "too few service times")
    for name in level.header:
        header = evolve(header, **{name: _READ[name](reader)})  # type: ignore[arg-type]
    shop = _streams(level.body, header, reader)
    if services is not None:
        shop = evolve(shop, services=services)
    for _ in range(header.k):
        shop = shop.add_lane(limit=header.qmax, rests=True)
    if header.counters:
        shop = shop.add_lane(header.counters, limit=header.qmax)
    counters = range(header.k + 1, header.k + header.counters + 1)
    return Problem(shop, Transcript(counters, level.human, level.wording))


def _streams(body: Body, header: Header, reader: Reader) -> Shop:
    """Return a shop with no lanes yet, and the streams that the rest of the input gives."""
    match body:
        case Body.ARRIVALS_THEN_SERVICES:
            arrivals = customers(reader.times("arrival time", header.n))
            return Shop(arrivals, Supplied.read(reader, "service time"), _rests(header, seed=3))
        case Body.PAIRS:
            return Shop(_pairs(reader))
        case Body.PAIRS_THEN_RESTS:
            return Shop(_pairs(reader, header.n), rests=Supplied.read(reader, "rest length"))
        case Body.NUMBERED | Body.NUMBERED_PAIRS:
            return Shop(_numbered(reader, header.n, body is Body.NUMBERED_PAIRS), Constant(1.0))
        case Body.SEEDED:
            if header.p_rest > 0 and header.rest_rate < limits.SMALLEST:
                raise InputError(reader.place, "the rest rate must be above zero if servers rest")
            reader.end()
            gaps = Exponentials(JavaRandom.seeded(header.seed), header.arrival_rate)
            return Shop(
                RandomCustomers(header, gaps, JavaRandom.seeded(header.seed + 4)),
                Exponentials(JavaRandom.seeded(header.seed + 1), header.service_rate),
                _rests(header, seed=header.seed + 2),
            )
        case _:
            arrivals = customers(reader.times("arrival time"))
            return Shop(arrivals, Constant(1.0), _rests(header, seed=3))


def _rests(header: Header, seed: int) -> Stream[float]:
    lengths = Exponentials(JavaRandom.seeded(seed + 1), header.rest_rate)
    return Sometimes(header.p_rest, JavaRandom.seeded(seed), lengths)


def _pairs(reader: Reader, count: int | None = None) -> Stream[Customer]:
    """Read `count` rows of arrival and service, or all that are left."""
    arrivals: list[float] = []
    services: list[float] = []

    def has_more() -> bool:
        return bool(reader) if count is None else len(arrivals) < count

    while has_more():
        arrivals.append(reader.time(f"the arrival time of customer {len(services) + 1}"))
        services.append(reader.time(f"the service time of customer {len(services) + 1}"))
    return customers(arrivals, services)


def _numbered(reader: Reader, count: int, has_service: bool) -> Stream[Customer]:
    """Read rows that begin with the customer's own number."""
    by_number: dict[int, Customer] = {}
    for row in range(1, count + 1):
        number = reader.count(f"the customer's number in row {row}")
        if number in by_number:
            raise InputError(reader.place, f"there is already a customer {number}")
        arrival = reader.time(f"the arrival time of customer {number}")
        service = reader.time(f"the service time of customer {number}") if has_service else None
        by_number[number] = Customer(number, arrival, service)
    reader.end()
    in_order = sorted(by_number.values(), key=lambda customer: (customer.arrival, customer.number))
    return Listed(tuple(in_order))
