"""What theory says of a model."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil, exp

import numpy as np
import scipy
from attrs import field, frozen

from desim import limits, numerals
from desim.arrays import Floats
from desim.errors import InputError
from desim.model.changes.vary import vary
from desim.model.features import JUDGED
from desim.model.fitted.data_range import Ranges, of_the_wait
from desim.model.networks.network import AnyModel
from desim.model.remarks import remarks_about
from desim.model.shop import Model, units_of
from desim.model.times.units import spoken
from desim.tables import Cell, Table, Tabular, figure

Tail = Callable[[float], float]  # from t to the probability of more than t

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


def label(measure: str) -> str:
    return f"{measure} ({MEASURES[measure]})" if MEASURES.get(measure) else measure


def said_of(measure: str, value: float | None, unit: str | None) -> str | None:
    return spoken(value, unit) if measure in TIMES else None


@frozen
class Span:
    """The measures of one period of a day."""

    start: float
    end: float
    arrivals: float
    measures: Mapping[str, float]


@frozen(kw_only=True, repr=False)
class Solution(Tabular):
    """A model's steady state, or its day. `measures` is empty if no formula applies.

    Waits and sojourns are those of served customers. A method returns None where the
    distribution that it asks about is not known.
    """

    model: AnyModel
    method: str  # the formula that was used, or why there is none
    exact: bool = False
    measures: Mapping[str, float] = field(factory=dict)
    erlang_b: float | None = None
    erlang_c: float | None = None
    periods: tuple["Span", ...] = ()
    load: float | None = None  # of a station or a pool, where the traffic equations hold
    visit_rate: float | None = None
    stations: Mapping[str, "Solution"] = field(factory=dict, repr=False)
    classes: Mapping[str, "Solution"] = field(factory=dict, repr=False)
    pools: Mapping[str, "Solution"] = field(factory=dict, repr=False)
    data_range: Ranges | None = None  # of a fitted model
    # These are partial applications and not closures, so that a solution can be pickled.
    _pn: Callable[[int], Floats] | None = field(default=None, eq=False, repr=False)
    _wait: Tail | None = field(default=None, eq=False, repr=False)
    _sojourn: Tail | None = field(default=None, eq=False, repr=False)

    @property
    def stable(self) -> bool | None:
        return self.model.stable

    @property
    def fewest_servers(self) -> int | None:
        """The fewest servers with which the queue is stable. Several queues have no one number."""
        return fewest_servers(self.model) if isinstance(self.model, Model) else None

    def part(self, station: str | None, kind: str | None) -> "Solution":
        """Return what is known of one station or of all, for one class or for all."""
        nothing = Solution(model=self.model, method=self.method)
        place = self if station is None else self.stations.get(station, nothing)
        return place if kind is None else place.classes.get(kind, nothing)

    def pn(self, count: int) -> Floats | None:
        """Return the probabilities of 0, 1, ... count - 1 customers in the system."""
        count = numerals.whole(count, "count", 1, limits.WAITING_ROOM)
        return self._pn(count) if self._pn else None

    def wait_exceeds(self, time: float | str) -> float | None:
        return self._wait(self._time(time)) if self._wait else None

    def sojourn_exceeds(self, time: float | str) -> float | None:
        return self._sojourn(self._time(time)) if self._sojourn else None

    def wait_quantile(self, share: float) -> float | None:
        """Return the wait that this share of customers do not exceed."""
        return self._quantile(self._wait, share)

    def sojourn_quantile(self, share: float) -> float | None:
        return self._quantile(self._sojourn, share)

    def service_level(self, within: float | str) -> float | None:
        """Return the share of all arrivals whose service starts within this time."""
        late = self.wait_exceeds(within)
        if late is None:
            return None
        return (1 - self.measures["p_blocked"] - self.measures["p_abandon"]) * (1 - late)

    def _time(self, time: float | str) -> float:
        return units_of(self.model).duration(time, "time")

    def _quantile(self, tail: Tail | None, share: float) -> float | None:
        beyond = 1 - quantile_share(share)
        if tail is None:
            return None
        if tail(0.0) <= beyond:
            return 0.0
        high = self.measures["sojourn"]
        while tail(high) > beyond:
            high *= 2
        return float(scipy.optimize.brentq(lambda t: tail(t) - beyond, 0, high, xtol=high * 1e-16))

    def in_order(self) -> dict[str, float]:
        return {x: self.measures[x] for x in (*MEASURES, *self.measures) if x in self.measures}

    def notes(self) -> list[str]:
        unproved = ["Whether every queue settles is not known. A long run will show."]
        notes = of_the_wait(self.model, self.measures.get("wait"), self.data_range)
        return [
            *notes,
            *map(str, remarks_about(self.model)),
            *(unproved if self.stable is None else []),
        ]

    def table(self) -> Table:
        names = list(self.in_order())
        rows: list[list[Cell]] = [[label(name), self.measures[name]] for name in names]
        erlang = {"Erlang B": self.erlang_b, "Erlang C": self.erlang_c}
        rows += [[name, value] for name, value in erlang.items() if value is not None]
        header = ["measure", "exact" if self.exact else "approximate"]
        said = [said_of(name, self.measures[name], self.model.time_unit) for name in names]
        title = [str(self.model), self.method]
        parts = {"station": self.stations, "class": self.classes, "pool": self.pools}
        more = [_by_part(what, own) for what, own in parts.items() if len(own) > (what == "class")]
        more += [_by_period(self.periods)] if self.periods else []
        return Table(title, header, rows, self.notes(), 9, [x for x in more if x.rows]).with_aside(
            2, said
        )


def _by_period(periods: Sequence[Span]) -> Table:
    names = ("wait", "p_wait", "in_queue", "in_system", "utilisation")
    rows: list[list[Cell]] = [
        [f"{figure(x.start)} to {figure(x.end)}", x.arrivals, *map(x.measures.get, names)]
        for x in periods
    ]
    return Table([], ["period", "arrivals", *names], rows, digits=7)


def _by_part(what: str, parts: Mapping[str, Solution]) -> Table:
    names = ("wait", "sojourn", "in_queue", "in_system", "utilisation", "throughput")
    rows: list[list[Cell]] = [
        [name[:40], part.visit_rate, part.load, *map(part.measures.get, names)]
        for name, part in parts.items()
    ]
    rows = [row for row in rows if any(cell is not None for cell in row[1:])]
    return Table([], [what, "visit_rate", "load", *names], rows, digits=7).without_blanks(1)


def quantile_share(share: object) -> float:
    number = numerals.probability(share, "quantile")
    if number == 1:
        raise InputError("quantile", "must be below 1")
    return number


def fewest_servers(model: Model) -> int | None:
    if model.is_bounded or model.day:
        return 1
    if len(model.lanes) > 1 or not model.features <= JUDGED:
        return None
    needed = max(1, ceil(model.busy_servers * (1 - 1e-12)))
    stable = needed > limits.SERVERS or vary(model, {"servers": needed}).stable
    return needed if stable else needed + 1


def nothing(model: AnyModel, what: str) -> Solution:
    return Solution(model=model, method=f"No theory: desim has no formula for {what}.")


def decaying(share: float, rate: float, time: float) -> float:
    """The tail of a time that is exponential for this share of customers, and zero for the rest."""
    return share * exp(-rate * time)


def geometric_beyond(head: Floats, ratio: float, count: int) -> Floats:
    """Return `count` probabilities: those of `head`, and then each `ratio` times the one before."""
    return np.concatenate([head, head[-1] * ratio ** np.arange(1, count - len(head) + 1)])[:count]


def by_little(model: Model, wait: float) -> dict[str, float]:
    """Return the measures that follow from the mean wait, when every arrival is served."""
    rate, service = model.arrival_rate, model.service.mean
    return {
        "in_system": rate * (wait + service),
        "in_queue": rate * wait,
        "in_service": rate * service,
        "sojourn": wait + service,
        "wait": wait,
        "service": service,
        "utilisation": rate * service / model.servers,
        "p_blocked": 0.0,
        "p_abandon": 0.0,
        "throughput": rate,
    }
