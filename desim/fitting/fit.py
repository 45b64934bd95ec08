"""From files of measurements to a model."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from math import floor, hypot
from typing import Any, Unpack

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
from desim.fitting.rates import Z
from desim.hints import Time, UsuallyFloat
from desim.keywords import checks_keywords
from desim.logs.account import Account
from desim.logs.measurements import BARE, read_measurements
from desim.logs.options import FileOptionsWithUnit, Options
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
from desim.theory.solve import QUICK_CHAIN, solved

_MOST_SERVERS = 10_000  # beyond which a run takes too long for a first look
_BRIEF_RUN = 3000  # customers in each replication of a network
_BRIEF_DAYS = 30_000  # customers in all of a network's days
_A_HAIR_MORE = 1 + 1e-9  # so that a load of 2 needs three servers, even if it was rounded down

UsuallyFinding = Finding | Any  # or None, in the way of `UsuallyFloat`


@frozen(kw_only=True, repr=False)
class Fit(Tabular):
    """What `fit` found in the measurements. It prints as a summary, and `model()` makes a model.

    Attributes:
        arrival_rate: Arrivals in a unit of open time, or None if no file measured them.
        service_rate: One over the mean service time, or None if no file measured that.
        arrivals: More on the arrivals: their `rate`, `interval`, `scv`, `law` (the distribution to
            use) and `is_markovian`. None if no file measured them.
        service: The same of the service times.
        patience: How long customers will wait, with its `mean` and `law`. None unless the log
            shows the waits of some who gave up.
        time_unit: "s" if times are in seconds, or None if they are in a unit that the files do
            not name.
        observed_wait: The mean wait of those who were served, or None if the log does not show it.
        warnings: The doubts about the reading, each with its `kind` and `text`.
        data_range: The `low` and `high` of each measure that the data allow, for `model()`.

    Example:
        >>> import desim, pandas
        >>> log = pandas.DataFrame({"arrival": [0, 3, 4, 8, 12], "service": [1, 3, 2, 1, 3]})
        >>> fitted = desim.fit(log)
        >>> print(fitted.service.law)
        exponential(mean=2)
    """

    arrivals: UsuallyFinding
    service: UsuallyFinding
    patience: Patience | None
    structure: Structure | None  # if there are classes or activities
    time_unit: str | None
    files: tuple[Account, ...]
    notes: tuple[str, ...]
    observed_wait: UsuallyFloat
    _log: Log | None = field(eq=False, repr=False)  # those with both an arrival and a service
    _trials: dict[int | None, list[check.Prediction]] = field(factory=dict, eq=False, repr=False)

    @property
    def arrival_rate(self) -> UsuallyFloat:
        """Arrivals in a unit of open time, or None if no file measured them."""
        return self.arrivals.rate if self.arrivals else None

    @property
    def service_rate(self) -> UsuallyFloat:
        """One over the mean service time, or None if no file measured that."""
        return self.service.rate if self.service else None

    @property
    def is_event_log(self) -> bool:
        """Whether the rows are visits to stations, and not whole customers."""
        return bool(self._log and "activity" in self._log.labels)

    def model(self, servers: int | None = None) -> AnyModel:
        """Return the model that fits best, with a caution if it does not predict its own log.

        Args:
            servers: How many serve, at each station if there are several. By default one queue has
                the fewest that keep up while it is open, and each station of a network has as
                many as were ever busy together.

        Returns:
            A `Model`, or a `Network` if the log has classes or activities.

        Raises:
            InputError: If the files did not measure both arrivals and service.
        """
        model = self._model(servers)
        return evolve(model, cautions=list(self._cautions(servers)), fitted=self._evidence(model))

    def _evidence(self, model: AnyModel) -> Evidence:
        """Say how well the data fix this model's rates."""
        arrival_margin = self.arrivals.margin
        service_margin = self.service.margin
        if self.structure and self.is_event_log and isinstance(model, Network):
            # What counts is how well the busiest station is known, with the routes that lead to it.
            loads = model.traffic.loads
            _, name = max(loads, key=loads.__getitem__)
            busiest = self.structure.stations[name]
            by_route = Z * max(1 / busiest.count - 1 / (self.arrivals.count + 1), 0) ** 0.5
            arrival_margin = min(hypot(arrival_margin, by_route), WIDEST)
            service_margin = (busiest.service or self.service).margin
        # The arrivals' own count is of the gaps between them.
        arrived = len(self._log.entries) if self._log else self.arrivals.count + 1
        return Evidence(
            customers=max(min(arrived, self.service.count), 1),
            arrival_margin=arrival_margin,
            service_margin=service_margin,
            **fingerprint(model),
        )

    def figures(self, servers: int | None = None) -> Solution | Result:
        """Return the model's measures: by exact theory, or else from a short run."""
        model = self.model(servers)
        solution = solved(model, QUICK_CHAIN)
        if not model.stable or solution.exact or model.servers > _MOST_SERVERS:
            return solution
        if isinstance(model, Model):
            return simulate(model)
        if model.day is None:  # a network is run briefly, so as not to wait for the compiler
            return simulate(model, customers=_BRIEF_RUN)
        days = int(_BRIEF_DAYS / model.day / model.arrival_rate)
        return simulate(model, replications=min(max(days, 2), 500))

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
        if not (self._log and self._log.services):
            return []
        if servers not in self._trials:
            self._trials[servers] = self._tried(self._log, servers)
        return self._trials[servers]

    def _tried(self, log: Log, servers: int | None) -> list[check.Prediction]:
        if not (self.structure and self.is_event_log):
            return check.trials(log, self._queue, self._queue(servers).servers)
        customers = len(log.entries)
        trial = check.predicted(self._model(None), customers, 1 / (self.service_rate or 1))
        if trial is None:
            return []
        observed = float(self.structure.log.observed_waits().sum()) / customers
        return [evolve(trial, observed=observed)]

    def _cautions(self, servers: int | None) -> Iterator[str]:
        assert self.arrivals is not None
        yield from advice.cautions(self.arrivals)
        if self._log:
            yield from check.cautions(
                self.trials(servers), self._log, self.arrivals, self.time_unit
            )

    def _queue(self, servers: int | None) -> Model:
        """Return the measurements as one queue, whatever classes or stations they have."""
        if not self.arrivals or not self.service:
            missing = "service times" if self.arrivals else "arrivals"
            cause = f"a model needs {missing} too; add a file with them"
            raise InputError(self.files[0].source, cause)
        if servers is None:
            offered = self.arrivals.rate / self.service.rate
            servers = min(floor(offered * _A_HAIR_MORE) + 1, limits.SERVERS)
        return Model(
            arrivals=self.arrivals.law,
            service=self.service.distribution,
            patience=self.patience.law if self.patience else None,
            lanes=[Lane(servers=servers)],
            time_unit=self.time_unit,
            day=self.arrivals.rates.day if self.arrivals.rates else None,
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
        """Return the summary that printing this fit shows."""
        return self.summary([], self.warnings)

    def summary(self, of_the_model: Sequence[str], warnings: Iterable[Note]) -> Table:
        """Return the reading, the figures and the verdicts, without the evidence for them."""
        unit = self.time_unit
        lines: list[str] = []
        if self.arrivals:
            lines += summary.of_arrivals(self.arrivals, unit)
        if self.service and not self.is_event_log:
            lines.append(summary.of_service(self.service, unit))
        if self.observed_wait is not None:
            lines.append(summary.of_waits(self.observed_wait, unit))
        reading = [line for file in self.files for line in file.lines(examples=3)]
        parts = advice.tables(self.structure, self.is_event_log) if self.structure else ()
        return Table(
            [*reading, *self.notes],
            more=[Table([*lines, *of_the_model]), *parts],
            notes=[*self.advice(), *map(str, warnings)],
        )

    def estimates(self) -> Table:
        """Return a table of the two rates, with their intervals."""
        header = ["", "count", "rate", "95% interval", "mean time", "scv"]
        rows: list[list[Cell]] = []
        for name, side in (("arrivals (lambda)", self.arrivals), ("service (mu)", self.service)):
            if side:
                interval = " to ".join(map(figure, side.interval))
                rows.append([name, side.count, side.rate, interval, 1 / side.rate, side.scv])
        if self.time_unit:
            return Table(["Times are in seconds, and rates per second."], header, rows)
        return Table(["Times and rates are in the files' own unit of time."], header, rows)

    def advice(self) -> Iterator[str]:
        """Say in plain words whether M/M/c fits, and what to use instead."""
        if not self.structure:
            yield from advice.on_markov(self.arrivals, self.service, self.patience)
        if self.arrivals:
            yield from advice.on_arrivals(self.arrivals, self.time_unit)
        if self.service and not self.structure:
            yield advice.on_distribution(
                self.service, "The service times are", "exponential", "service times"
            )
        if self._log and self._log.hung_up is not None:
            yield advice.on_patience(self.patience, int(self._log.hung_up.sum()))


@checks_keywords
def fit(
    *files: Source,
    period: Time | None = None,
    closed_after: Time | None = None,
    **options: Unpack[FileOptionsWithUnit],
) -> Fit:
    """Estimate arrivals and service from files or data frames, and test whether M/M/c fits.

    A file may be a log with a row for each customer or each visit, a tally sheet, or a table of
    counts. Its columns are recognised by their headings, or else by their values. The options
    settle what cannot be seen from the file, and none is needed by default. Each that ends in
    `_column` takes a heading, or a column's number from 1.

    Args:
        *files: Paths of CSV, TSV or workbook files, or pandas or Polars data frames. Arrivals and
            service times may come from different files.
        period: The length of the periods in which arrivals are counted, such as "5min". A tally
            sheet of arrivals needs it. For a log, the default holds about four arrivals.
        closed_after: A gap longer than this is closed time, and is not counted. By default nights
            and other closures are detected.
        arrival_column: The instants of arrival.
        gap_column: The gaps between arrivals, in place of their instants.
        service_column: The service times, or in a table of counts each interval's mean.
        start_column: When service starts.
        end_column: When service ends.
        date_column: The day or the session, beside times of day.
        wait_column: How long each customer waited.
        outcome_column: Whether each customer was served or hung up.
        class_column: The class of each customer. Classes are fitted only if this is given.
        case_column: In an event log, whose visit each row is.
        activity_column: In an event log, the station of each visit.
        count_column: The number of arrivals in each interval.
        slot_column: When each interval starts, or its range.
        frequency_column: In a tally sheet, how often each count or group was seen.
        from_column: The lower bounds of grouped durations.
        to_column: Their upper bounds.
        abandoned: The outcome or outcomes that mean hanging up. By default they are the usual
            words, such as "abandoned".
        where: Which rows to keep, as `{"branch": ["north", "south"]}` or as texts such as
            "outcome!=HANG". By default all are kept.
        time_unit: The unit of bare numbers, such as "min". By default a heading may give it.
        date_order: What 03/04/2025 means: "dmy" or "mdy". By default the other dates must show it.
        decimal: The decimal mark, "." or ",". By default it is detected.
        duration_format: What 3:20, 3.20 or 320 means: "mm:ss", "h:mm", "mm.ss", "h.mm" or "hhmm".
            Without it, a file that leaves this in doubt is refused.
        encoding: That of a text file, such as "cp1250". By default it is detected.
        sheet: The name of a workbook's sheet. The default is the first that holds data.
        as_is: True trusts the headings, whatever the values suggest. The default is False.

    Returns:
        A `Fit`. Print it to see how the files were understood.

    Raises:
        InputError: If a file cannot be read, or can be read in several ways. The message names
            the option that settles it.

    Example:
        >>> import desim, pandas
        >>> log = pandas.DataFrame({"came": [0, 3, 4, 8, 12], "took": [1, 3, 2, 1, 3]})
        >>> fitted = desim.fit(log, arrival_column="came", service_column="took")
        >>> round(fitted.arrival_rate, 3), fitted.service_rate
        (0.333, 0.5)
    """
    if not files:
        raise InputError("files", "give at least one file")
    settings = Options(**options)
    measurements = read_measurements(files, settings)
    units = Units("s" if measurements.in_seconds else None)
    counted_in = _length(period, "period", units, settings.time_unit)
    longest_gap = _length(closed_after, "closed_after", units, settings.time_unit)
    unit = "s" if settings.time_unit else units.unit
    in_seconds = unit is not None

    arrivals = analysis.arrivals(measurements, in_seconds, counted_in, longest_gap)
    notes = [BARE] if in_seconds and measurements.has_bare_times else []
    if arrivals and arrivals.closures:
        notes.append(f"Long gaps taken as closed time, and not counted: {arrivals.closures:,}.")

    logs = [part for part in measurements.parts if isinstance(part, Log) and part.arrivals]
    whole = _as_one(logs, in_seconds)
    structure = None
    if whole and whole.labels and arrivals and arrivals.rates:
        structure = structure_of(whole, arrivals.rates, measurements.accounts[0].source)
    elif settings.class_column:
        raise InputError("class_column", "needs arrivals and services together in each file")

    waits = np.concatenate([[], *(log.observed_waits() for log in logs)])
    return Fit(
        arrivals=arrivals,
        service=analysis.service(measurements),
        patience=patience_of(whole.waits, whole.hung_up) if whole else None,
        structure=structure,
        time_unit=unit,
        files=measurements.accounts,
        notes=tuple(notes),
        observed_wait=float(waits.mean()) if len(waits) else None,
        log=whole,
    )


def _as_one(logs: Sequence[Log], in_seconds: bool) -> Log | None:
    """Join the logs of arrivals end to end, if each of them has its services too."""
    if logs and all(log.services for log in logs):
        return joined(logs, analysis.shifts(logs, in_seconds))
    return None


def _length(value: Time | None, place: str, units: Units, bare_unit: str | None) -> float | None:
    """Read a length of time. A bare number is in the same unit as the files' bare numbers."""
    if value is None:
        return None
    length = units.time(value, place)
    has_unit = str(value).strip()[-1:].isalpha()
    return length if has_unit else length * SECONDS[bare_unit or "s"]
