"""The answer that theory gives, and how it is shown."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil

import scipy
from attrs import field, frozen

from desim import limits, numerals
from desim.arrays import Floats
from desim.errors import InputError
from desim.hints import Count, Share, Time
from desim.model.changes.vary import vary
from desim.model.features import JUDGED
from desim.model.fitted.data_range import Ranges, of_the_wait
from desim.model.networks.network import AnyModel
from desim.model.remarks import remarks_about
from desim.model.shop import Model, units_of
from desim.model.times.units import spoken
from desim.tables import Cell, Table, Tabular, figure
from desim.theory.tails import Tail

# Every measure, in the order in which it is shown, with its usual symbol.
MEASURES = {
    "in_system": "L",
    "in_queue": "Lq",
    "in_service": "",
    "sojourn": "W",
    "wait": "Wq",
    "service": "",
    "utilisation": "rho",
    "p_empty": "P0",
    "p_wait": "",
    "p_blocked": "",
    "p_abandon": "",
    "throughput": "",
}
DAY_MEASURES = ("present_at_closing", "time_to_clear")
TIMES = ("sojourn", "wait", "service", "first_wait", "held", "time_to_clear")  # lengths of time

_DIGITS_OF_PARTS = 7
_LONGEST_NAME = 40  # characters of a part's name that a table shows
_ROOT_TOLERANCE = 1e-16  # relative, and about the precision of a double
_JUST_BELOW = 1 - 1e-12  # so that rounding cannot lift a whole number of servers to the next


def label(measure: str) -> str:
    """Return a measure's name, with its usual symbol if it has one."""
    return f"{measure} ({MEASURES[measure]})" if MEASURES.get(measure) else measure


def said_of(measure: str, value: float | None, unit: str | None) -> str | None:
    """Return a length of time in words, or None for a measure that is not one."""
    return spoken(value, unit) if measure in TIMES else None


@frozen
class Span:
    """The measures of one period of a day.

    Attributes:
        start: When the period starts.
        end: When it ends.
        arrivals: The mean number who come in it.
        measures: Its measures by name, as in a `Solution`.
    """

    start: float
    end: float
    arrivals: float
    measures: Mapping[str, float]


@frozen(kw_only=True, repr=False)
class Solution(Tabular):
    """What theory says of a model's long run, its day or one instant. `solve` makes one.

    It prints as a table. Waits and sojourns are those of served customers, and times are in the
    model's unit. A method returns None where the distribution that it asks about is not known.

    Attributes:
        model: The model that was solved.
        method: The formula or the chain that was used, or why there is none.
        exact: Whether the measures are exact, and not approximate or missing.
        measures: The means and probabilities that are known, by name, such as "wait", "sojourn",
            "in_queue", "in_system", "utilisation", "p_wait" and "throughput". It is empty if
            theory has no answer.
        erlang_b: Erlang's B formula, which is the share who would be turned away if nobody could
            queue. It is given for M/M/c and for a loss system, and is otherwise None.
        erlang_c: Erlang's C formula, which is the share who must wait in M/M/c. Otherwise None.
        periods: The periods of a day, if `by_period` asked for them. Each has its `start`, `end`,
            `arrivals` and `measures`.
        load: For a network's station or pool, the work that it is offered for each server or unit.
            It is None where that is not known.
        visit_rate: For a network's station, its visits in a unit of time, or None if not known.
        stations: For a network, a `Solution` for each station, by name.
        classes: For a network or one of its stations, a `Solution` for each class, by name.
        pools: For a network, a `Solution` for each pool, by name.
        at: The time that the measures are about, or None for the long run or a day.
        data_range: For a fitted model, the `low` and `high` that its data leave open for each
            measure. Otherwise None.

    Example:
        >>> import desim
        >>> solution = desim.solve(desim.kendall("M/M/3", arrival_rate=10, service_rate=4))
        >>> round(solution.measures["wait"], 3), round(solution.erlang_c, 3)
        (0.351, 0.702)
        >>> round(solution.wait_exceeds(0.5), 3), solution.fewest_servers
        (0.258, 3)
    """

    model: AnyModel
    method: str
    exact: bool = False
    measures: Mapping[str, float] = field(factory=dict)
    erlang_b: float | None = None
    erlang_c: float | None = None
    periods: tuple["Span", ...] = ()
    load: float | None = None
    visit_rate: float | None = None
    stations: Mapping[str, "Solution"] = field(factory=dict, repr=False)
    classes: Mapping[str, "Solution"] = field(factory=dict, repr=False)
    pools: Mapping[str, "Solution"] = field(factory=dict, repr=False)
    at: float | None = None
    data_range: Ranges | None = None
    digits: int = field(default=9, eq=False)  # that are worth showing
    _settles: bool | None = None  # what a chain has shown, if anything
    # These are partial applications and not closures, so that a solution can be pickled.
    _pn: Callable[[int], Floats] | None = field(default=None, eq=False, repr=False)
    _wait: Tail | None = field(default=None, eq=False, repr=False)
    _sojourn: Tail | None = field(default=None, eq=False, repr=False)

    @property
    def stable(self) -> bool | None:
        """True if every queue settles, False if one grows or deadlocks, and None if not known."""
        return self.model.stable if self._settles is None else self._settles

    @property
    def fewest_servers(self) -> int | None:
        """The fewest servers with which the queue is stable. None if there are several queues."""
        return fewest_servers(self.model) if isinstance(self.model, Model) else None

    def part(self, station: str | None, class_name: str | None) -> "Solution":
        """Return what is known of one station or of all, for one class or for all."""
        unknown = Solution(model=self.model, method=self.method)
        place = self if station is None else self.stations.get(station, unknown)
        return place if class_name is None else place.classes.get(class_name, unknown)

    def pn(self, count: Count) -> Floats | None:
        """Return the probabilities of 0, 1, ... count - 1 customers in the system.

        Args:
            count: How many probabilities to give, at least 1.

        Returns:
            An array of that length, or None if the distribution is not known.
        """
        size = numerals.whole(count, "count", 1, limits.WAITING_ROOM)
        return self._pn(size) if self._pn else None

    def wait_exceeds(self, time: Time) -> float | None:
        """Return the share of served customers who wait longer than a time.

        Args:
            time: A number in the model's unit, or a text such as "20s".

        Returns:
            A probability, or None if the distribution of the wait is not known.
        """
        return self._wait(self._time(time)) if self._wait else None

    def sojourn_exceeds(self, time: Time) -> float | None:
        """Return the share of served customers whose wait and service together exceed a time.

        Args:
            time: A number in the model's unit, or a text such as "20s".

        Returns:
            A probability, or None if the distribution of the sojourn is not known.
        """
        return self._sojourn(self._time(time)) if self._sojourn else None

    def wait_quantile(self, share: Share) -> float | None:
        """Return the wait that a share of served customers do not exceed.

        Args:
            share: A share below 1, such as 0.9 or "90%".

        Returns:
            A time, or None if the distribution of the wait is not known.
        """
        return self._quantile(self._wait, share)

    def sojourn_quantile(self, share: Share) -> float | None:
        """Return the sojourn that a share of served customers do not exceed.

        Args:
            share: A share below 1, such as 0.9 or "90%".

        Returns:
            A time, or None if the distribution of the sojourn is not known.
        """
        return self._quantile(self._sojourn, share)

    def service_level(self, within: Time) -> float | None:
        """Return the share of all arrivals whose service starts within a time.

        Those who are turned away or give up count as not served in time.

        Args:
            within: A number in the model's unit, or a text such as "20s".

        Returns:
            A probability, or None if the distribution of the wait is not known.
        """
        late = self.wait_exceeds(within)
        if late is None:
            return None
        served = 1 - self.measures["p_blocked"] - self.measures["p_abandon"]
        return served * (1 - late)

    def _time(self, time: Time) -> float:
        return units_of(self.model).duration(time, "time")

    def _quantile(self, tail: Tail | None, share: Share) -> float | None:
        """Double a time until it is beyond the quantile, and then find that by Brent's method."""
        beyond = 1 - quantile_share(share)
        if tail is None:
            return None
        if tail(0.0) <= beyond:
            return 0.0
        high = self.measures["sojourn"]
        while tail(high) > beyond:
            high *= 2
        tolerance = high * _ROOT_TOLERANCE
        return float(scipy.optimize.brentq(lambda t: tail(t) - beyond, 0, high, xtol=tolerance))

    def in_order(self) -> dict[str, float]:
        """Return the measures in the order in which they are shown."""
        names = (*MEASURES, *self.measures)
        return {name: self.measures[name] for name in names if name in self.measures}

    def notes(self) -> list[str]:
        """Return the remarks that are printed below the table."""
        notes = [*of_the_wait(self.model, self.measures.get("wait"), self.data_range)]
        notes += map(str, remarks_about(self.model))
        if self.stable is None and self.at is None:
            notes.append("Whether every queue settles is not known. A long run will show.")
        return notes

    def table(self) -> Table:
        """Return the table as which the solution prints."""
        measures = self.in_order()
        rows: list[list[Cell]] = [[label(name), value] for name, value in measures.items()]
        erlang = {"Erlang B": self.erlang_b, "Erlang C": self.erlang_c}
        rows += [[name, value] for name, value in erlang.items() if value is not None]
        title = [str(self.model), self.method]
        header = ["measure", "exact" if self.exact else "approximate"]
        table = Table(title, header, rows, self.notes(), self.digits, self._further_tables())
        said = [said_of(name, value, self.model.time_unit) for name, value in measures.items()]
        return table.with_aside(2, said)

    def _further_tables(self) -> list[Table]:
        tables = []
        if self.stations:
            tables.append(_by_part("station", self.stations))
        if len(self.classes) > 1:  # a single class would only repeat the whole
            tables.append(_by_part("class", self.classes))
        if self.pools:
            tables.append(_by_part("pool", self.pools))
        if self.periods:
            tables.append(_by_period(self.periods))
        return [table for table in tables if table.rows]


def _by_period(periods: Sequence[Span]) -> Table:
    names = ("wait", "p_wait", "in_queue", "in_system", "utilisation")
    rows: list[list[Cell]] = []
    for period in periods:
        when = f"{figure(period.start)} to {figure(period.end)}"
        rows.append([when, period.arrivals, *map(period.measures.get, names)])
    return Table([], ["period", "arrivals", *names], rows, digits=_DIGITS_OF_PARTS)


def _by_part(what: str, parts: Mapping[str, Solution]) -> Table:
    names = ("wait", "sojourn", "in_queue", "in_system", "utilisation", "throughput")
    rows: list[list[Cell]] = [
        [name[:_LONGEST_NAME], part.visit_rate, part.load, *map(part.measures.get, names)]
        for name, part in parts.items()
    ]
    rows = [row for row in rows if any(cell is not None for cell in row[1:])]
    header = [what, "visit_rate", "load", *names]
    return Table([], header, rows, digits=_DIGITS_OF_PARTS).without_blanks(1)


def quantile_share(share: object) -> float:
    """Read the share that a quantile is asked for."""
    number = numerals.probability(share, "quantile")
    if number == 1:
        raise InputError("quantile", "must be below 1")
    return number


def fewest_servers(model: Model) -> int | None:
    """Return the fewest servers with which a shop is stable, or None if theory cannot say."""
    if model.is_bounded or model.day:
        return 1
    if len(model.lanes) > 1 or not model.features <= JUDGED:
        return None
    needed = max(1, ceil(model.busy_servers * _JUST_BELOW))
    is_enough = needed > limits.SERVERS or vary(model, {"servers": needed}).stable
    return needed if is_enough else needed + 1


def nothing(model: AnyModel, what: str) -> Solution:
    """Return a solution that only says that there is no formula for `what`."""
    return Solution(model=model, method=f"No theory: desim has no formula for {what}.")
