"""From files of measurements to a model."""

from collections.abc import Iterator, Sequence
from math import floor
from typing import Any

import numpy as np
from attrs import evolve, frozen

from desim import limits
from desim.data import findings
from desim.data.findings import Finding
from desim.data.log import Log
from desim.data.measurements import BARE, Measurements, read_measurements
from desim.data.opening import gaps_within, rates_over_the_day, sessions
from desim.data.options import Options
from desim.data.reading import Account
from desim.data.tallies import Classes, Frequencies
from desim.errors import InputError
from desim.files import FilePath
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
        return advice + bursts * (found.rates.test.dispersion > _BURSTY)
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
    times = {}
    for name, value in {"period": period, "closed_after": closed_after}.items():
        if value is not None:
            is_bare = not str(value).strip()[-1:].isalpha()
            times[name] = units.time(value, name) * (
                SECONDS[settings.time_unit or "s"] if is_bare else 1
            )
    unit = "s" if settings.time_unit else units.unit
    notes = [BARE] * (unit is not None and found.has_bare_times)
    arrivals = _arrivals(
        found, times.get("period"), times.get("closed_after"), unit is not None, notes
    )
    return Fit(
        arrivals=arrivals,
        service=_service(found),
        time_unit=unit,
        files=found.accounts,
        notes=tuple(notes),
    )


def _only(found: Measurements, parts: Sequence[object], what: str) -> str:
    """Return the files' names, having seen that a tally sheet is the one source of its kind."""
    place = ", ".join(
        x.source
        for x, part in zip(found.accounts, found.parts, strict=True)
        if any(part is p for p in parts)
    )
    if len(parts) > 1 and not all(isinstance(part, Log) for part in parts):
        raise InputError(
            place, f"each gives {what}, and a tally sheet cannot be joined with others"
        )
    return place


def _service(found: Measurements) -> Finding | None:
    parts = [
        x for x in found.parts if isinstance(x, Classes) or (isinstance(x, Log) and x.services)
    ]
    if not parts:
        return None
    place = _only(found, parts, "service times")
    if isinstance(parts[0], Classes):
        return findings.service_from_classes(parts[0], place)
    values = np.concatenate([x.services.values for x in parts if isinstance(x, Log) and x.services])
    return findings.service_from_sample(np.sort(values[~np.isnan(values)]), place)


def _arrivals(
    found: Measurements,
    period: float | None,
    closed_after: float | None,
    in_seconds: bool,
    notes: list[str],
) -> Finding | None:
    parts = [
        x for x in found.parts if isinstance(x, Frequencies) or (isinstance(x, Log) and x.arrivals)
    ]
    if not parts:
        return None
    place = _only(found, parts, "arrivals")
    if isinstance(parts[0], Frequencies):
        if period is None:
            raise InputError(
                place, "a table of arrivals per period needs the period's length, as `period`"
            )
        return findings.arrivals_from_table(parts[0], period, place)
    watched = (part.watched() for part in parts if isinstance(part, Log))
    logs = [evolve(times, in_seconds=in_seconds) for times in watched if times]
    open_times = [spell for log in logs for spell in sessions(log, closed_after)]
    on_clock = all(log.on_clock for log in logs)
    gaps = np.round(gaps_within(open_times), 6) if on_clock else gaps_within(open_times)
    if not gaps.any():
        raise InputError(
            place, "a rate needs arrivals at two instants at least: the gaps are always zero"
        )
    if closures := len(open_times) - len(logs):
        notes.append(f"Long gaps taken as closed time, and not counted: {closures:,}.")
    return findings.arrivals_from_log(
        open_times, gaps, rates_over_the_day(open_times, in_seconds, on_clock), period
    )
