"""From files of measurements to a model."""

from collections.abc import Iterator
from math import floor
from typing import Any

from attrs import frozen

from desim import limits
from desim.errors import InputError
from desim.files import FilePath
from desim.fitting import analysis
from desim.fitting.findings import Finding
from desim.logs.columns import Account
from desim.logs.measurements import BARE, read_measurements
from desim.logs.options import Options
from desim.model.distributions import Empirical
from desim.model.model import Lane, Model
from desim.model.units import SECONDS, Units
from desim.tables import Cell, Table, Tabular, figure

_BURSTY = 1.5  # the scv of neighbouring gaps, which is 1 for Poisson arrivals at any rate


@frozen(kw_only=True)
class Fit(Tabular):
    """What the files say of arrivals and of service. Either is None if no file measured it."""

    arrivals: Finding | None
    service: Finding | None
    time_unit: str | None  # "s", or None if the files' numbers are in a unit that they do not name
    files: tuple[Account, ...]
    notes: tuple[str, ...]

    @property
    def arrival_rate(self) -> float | None:
        return self.arrivals.rate if self.arrivals else None

    @property
    def service_rate(self) -> float | None:
        return self.service.rate if self.service else None

    def model(self, servers: int | None = None) -> Model:
        """Return the model that fits best. By default it has the fewest servers that are stable."""
        if not self.arrivals or not self.service:
            missing = "service times" if self.arrivals else "arrivals"
            raise InputError(
                self.files[0].source, f"a model needs {missing} too; add a file with them"
            )
        laws: dict[str, Any] = {"arrivals": self.arrivals.law, "service": self.service.law}
        if servers is None:
            servers = min(floor(Model(**laws).offered_load * (1 + 1e-9)) + 1, limits.SERVERS)
        return Model(**laws, lanes=[Lane(servers=servers)], time_unit=self.time_unit)

    def table(self) -> Table:
        sides = {"arrivals (lambda)": self.arrivals, "service (mu)": self.service}
        rows: list[list[Cell]] = [
            [name, x.count, x.rate, " to ".join(map(figure, x.interval)), 1 / x.rate, x.scv]
            for name, x in sides.items()
            if x
        ]
        unit = (
            "Times are in seconds, and rates per second."
            if self.time_unit
            else "Times and rates are in the files' own unit of time."
        )
        header = ["", "count", "rate", "95% interval", "mean time", "scv"]
        return Table([unit, *self.notes], header, rows, list(self.advice()))

    def advice(self) -> Iterator[str]:
        """Say in plain words whether M/M/c fits, and what to use instead."""
        sides = [side for side in (self.arrivals, self.service) if side]
        if any(side.is_markovian is False for side in sides):
            yield "M/M/c does not fit these measurements."
        elif len(sides) == 2 and all(side.is_markovian for side in sides):
            yield "M/M/c fits: the tests find nothing against it."
        if self.arrivals:
            yield _advice(self.arrivals, "The arrivals are", "a steady Poisson stream", "gaps")
        if self.service:
            yield _advice(self.service, "The service times are", "exponential", "service times")


def _advice(found: Finding, subject: str, claim: str, what: str) -> str:
    if found.is_markovian is None:
        return f"{subject} too few to test, and are assumed to be {claim}."
    if found.is_markovian:
        return f"{subject} consistent with being {claim}."
    if found.varies and found.rates:
        changes = "their rate changes over the day"
        advice = f"{subject} not {claim}: {changes}. Use a profile of {found.law}."
        bursts = (
            " They come in bursts as well, which a profile leaves out: real waits will be longer."
        )
        return advice + bursts if found.rates.test.dispersion > _BURSTY else advice
    how = (
        "more variable"
        if found.scv > 1.1
        else "more regular"
        if found.scv < 0.9
        else "of another shape"
    )
    law = (
        f"the measured {what} themselves (an empirical distribution)"
        if isinstance(found.law, Empirical)
        else f"{found.law} for the {what}"
    )
    return f"{subject} not {claim}, but {how} (scv {found.scv:.2f}, against 1). Use {law}."


def fit(
    *files: FilePath,
    period: float | str | None = None,
    closed_after: float | str | None = None,
    **options: Any,
) -> Fit:
    """Estimate arrivals and service from logs or tally sheets, and test whether M/M/c fits.

    `period` is the one in which arrivals are counted. A gap longer than `closed_after` is a
    closure; by default closures are detected. `options` settle how files are read, and are those
    of `desim fit`: arrival_column, where={"branch": "north"}, time_unit, date_order and so on.
    """
    if not files:
        raise InputError("files", "give at least one file")
    settings = Options(**options)
    found = read_measurements(files, settings)
    units = Units("s" if found.in_seconds else None)

    def read(value: float | str | None, place: str) -> float | None:
        if value is None:
            return None
        has_unit = str(value).strip()[-1:].isalpha()
        return units.time(value, place) * (1 if has_unit else SECONDS[settings.time_unit or "s"])

    counted_in, longest_gap = read(period, "period"), read(closed_after, "closed_after")
    unit = "s" if settings.time_unit else units.unit
    arrivals = analysis.arrivals(found, unit is not None, counted_in, longest_gap)
    notes = [BARE] if unit and found.has_bare_times else []
    if arrivals and arrivals.closures:
        notes.append(f"Long gaps taken as closed time, and not counted: {arrivals.closures:,}.")
    service = analysis.service(found)
    return Fit(
        arrivals=arrivals, service=service, time_unit=unit, files=found.accounts, notes=tuple(notes)
    )
