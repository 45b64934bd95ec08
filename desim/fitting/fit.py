"""From files of measurements to a model."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from math import floor, hypot
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from desim import limits
from desim.errors import InputError
from desim.experiment.estimating.result import Result
from desim.experiment.simulate import simulate
from desim.fitting import advice, analysis, check, summary
from desim.fitting.findings import Finding
from desim.fitting.network import Structure, structure_of
from desim.fitting.patience import Patience, patience_of
from desim.logs.account import Account
from desim.logs.measurements import BARE, read_measurements
from desim.logs.options import Options
from desim.logs.records.log import Log, joined
from desim.logs.sheets.sheet import Source
from desim.model.fitted.data_range import Ranges
from desim.model.fitted.evidence import WIDEST, Evidence, fingerprint
from desim.model.networks.network import AnyModel, Network
from desim.model.shop import Lane, Model
from desim.model.times.units import SECONDS, Units
from desim.notes import Note, warning, warnings_in
from desim.tables import Cell, Table, Tabular, figure
from desim.theory.solution import Solution
from desim.theory.solve import solve

_MOST_SERVERS = 10_000  # beyond which a run takes too long for a first look


@frozen(kw_only=True, repr=False)
class Fit(Tabular):
    """What the files say of arrivals and of service. Either is None if no file measured it."""

    arrivals: Finding | None
    service: Finding | None
    patience: Patience | None
    structure: Structure | None  # if there are classes or activities
    time_unit: str | None  # "s", or None if the files' numbers are in a unit that they do not name
    files: tuple[Account, ...]
    notes: tuple[str, ...]
    observed_wait: float | None  # the mean of those who were served, if the log shows it
    _log: Log | None = field(eq=False, repr=False)  # those with both an arrival and a service
    _trials: dict[int | None, list[check.Prediction]] = field(factory=dict, eq=False, repr=False)

    @property
    def arrival_rate(self) -> float | None:
        return self.arrivals.rate if self.arrivals else None

    @property
    def service_rate(self) -> float | None:
        return self.service.rate if self.service else None

    @property
    def is_event_log(self) -> bool:
        return bool(self._log and "activity" in self._log.labels)

    def model(self, servers: int | None = None) -> AnyModel:
        """Return the model that fits best, with a caution if it does not predict its own log.

        By default one queue has the fewest servers that keep up while it is open, and each
        station of a network has as many as were ever busy together.
        """
        model = self._model(servers)
        return evolve(model, cautions=list(self._cautions(servers)), fitted=self._evidence(model))

    def _evidence(self, model: AnyModel) -> Evidence:
        """In an event log, what counts is how well the busiest station is known."""
        assert self.arrivals is not None and self.service is not None
        margins = self.arrivals.margin, self.service.margin
        if self.structure and self.is_event_log and isinstance(model, Network):
            loads = model.traffic.loads
            busiest = self.structure.stations[max(loads, key=loads.__getitem__)[1]]
            by_route = 1.96 * max(1 / busiest.count - 1 / (self.arrivals.count + 1), 0) ** 0.5
            margins = (
                min(hypot(margins[0], by_route), WIDEST),
                (busiest.service or self.service).margin,
            )
        customers = min(self.arrivals.count + 1, self.service.count)
        customers = min(len(self._log.entries), self.service.count) if self._log else customers
        return Evidence(
            customers=max(customers, 1),
            arrival_margin=margins[0],
            service_margin=margins[1],
            **fingerprint(model),
        )

    def figures(self, servers: int | None = None) -> Solution | Result:
        """Return the model's measures: by exact theory, or else from a short run."""
        model = self.model(servers)
        solution = solve(model)
        if not model.stable or solution.exact or model.servers > _MOST_SERVERS:
            return solution
        if isinstance(model, Model):
            return simulate(model)
        if model.day is None:  # a network is run briefly, so as not to wait for the compiler
            return simulate(model, customers=3000)
        return simulate(
            model, replications=min(max(int(30_000 / model.day / model.arrival_rate), 2), 500)
        )

    @cached_property
    def data_range(self) -> Ranges | None:
        """What the data leave open, with the servers that `model()` has."""
        return self.figures().data_range if self.arrivals and self.service else None

    @property
    def warnings(self) -> tuple[Note, ...]:
        """The doubts about the reading. Those about the model are among its `cautions`."""
        cautions = advice.cautions(self.arrivals) if self.arrivals else ()
        of_files = (file.warnings for file in self.files)
        return warnings_in(*of_files, (warning("caution", text) for text in cautions))

    def trials(self, servers: int | None = None) -> list[check.Prediction]:
        """Return the model's waits beside the log's. They are worked out once."""
        if servers not in self._trials and self._log and self._log.services:
            if self.structure and self.is_event_log:
                log, customers = self.structure.log, len(self._log.entries)
                found = check.predicted(self._model(None), customers, 1 / (self.service_rate or 1))
                observed = float(log.observed_waits().sum()) / customers
                self._trials[servers] = [evolve(found, observed=observed)] if found else []
            else:
                self._trials[servers] = check.trials(
                    self._log, self._queue, self._queue(servers).servers
                )
        return self._trials.get(servers, [])

    def _cautions(self, servers: int | None) -> Iterator[str]:
        assert self.arrivals is not None
        yield from advice.cautions(self.arrivals)
        if self._log:
            yield from check.cautions(
                self.trials(servers), self._log, self.arrivals, self.time_unit
            )

    def _queue(self, servers: int | None) -> Model:
        if not self.arrivals or not self.service:
            missing = "service times" if self.arrivals else "arrivals"
            raise InputError(
                self.files[0].source, f"a model needs {missing} too; add a file with them"
            )
        if servers is None:
            offered = self.arrivals.rate / self.service.rate
            servers = min(floor(offered * (1 + 1e-9)) + 1, limits.SERVERS)
        return Model(
            arrivals=self.arrivals.law,
            service=self.service.law,
            patience=self.patience and self.patience.law,
            lanes=[Lane(servers=servers)],
            time_unit=self.time_unit,
            day=self.arrivals.rates and self.arrivals.rates.day,
        )

    def _model(self, servers: int | None) -> AnyModel:
        queue = self._queue(servers)
        if not (self.structure and self.arrivals):
            return queue
        servers = servers if self.is_event_log else queue.servers
        return self.structure.network(
            self.arrivals, servers, day=queue.day, time_unit=self.time_unit
        )

    def table(self) -> Table:
        return self.summary([], self.warnings)

    def summary(self, of_the_model: Sequence[str], warnings: Iterable[Note]) -> Table:
        """Return the reading, the figures and the verdicts, without the evidence for them."""
        unit = self.time_unit
        lines = [*summary.of_arrivals(self.arrivals, unit)] if self.arrivals else []
        lines += (
            [summary.of_service(self.service, unit)]
            if self.service and not self.is_event_log
            else []
        )
        lines += [] if self.observed_wait is None else [summary.of_waits(self.observed_wait, unit)]
        parts = advice.tables(self.structure, self.is_event_log) if self.structure else ()
        return Table(
            [*(line for file in self.files for line in file.lines(3)), *self.notes],
            more=[Table([*lines, *of_the_model]), *parts],
            notes=[*self.advice(), *map(str, warnings)],
        )

    def estimates(self) -> Table:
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
        return Table([unit], header, rows)

    def advice(self) -> Iterator[str]:
        """Say in plain words whether M/M/c fits, and what to use instead."""
        if not self.structure:
            yield from advice.on_markov(self.arrivals, self.service, self.patience)
        if self.arrivals:
            yield from advice.on_arrivals(self.arrivals, self.time_unit)
        if self.service and not self.structure:
            yield advice.on_law(
                self.service, "The service times are", "exponential", "service times"
            )
        if self._log and self._log.hung_up is not None:
            yield advice.on_patience(self.patience, int(self._log.hung_up.sum()))


def fit(
    *files: Source,
    period: float | str | None = None,
    closed_after: float | str | None = None,
    **options: Any,
) -> Fit:
    """Estimate arrivals and service from files or data frames, and test whether M/M/c fits.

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
    logs = [x for x in found.parts if isinstance(x, Log) and x.arrivals]
    is_whole = logs and all(log.services for log in logs)
    log = joined(logs, analysis.shifts(logs, unit is not None)) if is_whole else None
    structure = None
    if log and log.labels and arrivals and arrivals.rates:
        structure = structure_of(log, arrivals.rates, found.accounts[0].source)
    elif settings.class_column:
        raise InputError("class_column", "needs arrivals and services together in each file")
    waits = np.concatenate([[], *(x.observed_waits() for x in logs)])
    return Fit(
        arrivals=arrivals,
        service=analysis.service(found),
        patience=patience_of(log.waits, log.hung_up) if log else None,
        structure=structure,
        time_unit=unit,
        files=found.accounts,
        notes=tuple(notes),
        observed_wait=float(waits.mean()) if len(waits) else None,
        log=log,
    )
