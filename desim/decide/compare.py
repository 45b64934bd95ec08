"""Is it really better? Models meet the same customers, and each is set against the first."""

from collections.abc import Iterator, Mapping, Sequence
from math import hypot, inf
from typing import Any

import scipy
from attrs import evolve, field, frozen

from desim.arrays import Floats
from desim.decide.sweep import alike_for
from desim.errors import InputError
from desim.experiment.estimating.estimates import Estimate, interval, residuals, standard_error
from desim.experiment.estimating.result import Result, estimate_frame, speed_notes
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import Settings
from desim.experiment.simulate import experiment
from desim.hints import Progress
from desim.model.changes.conversion import in_unit
from desim.model.changes.snapshots import snapshot_of
from desim.model.networks.network import AnyModel, Network
from desim.notes import Note
from desim.tables import Cell, Table, Tabular, percent

_TABLES = {
    "stations": ("station", "wait"),
    "classes": ("class", "sojourn"),
    "pools": ("pool", "utilisation"),
}


@frozen
class Difference:
    """One model's measures less those of the first, with those of the parts that both have."""

    measures: Mapping[str, Estimate]
    wait_exceeds: Mapping[float, Estimate]
    stations: Mapping[str, "Difference"] = field(factory=dict)
    classes: Mapping[str, "Difference"] = field(factory=dict)
    pools: Mapping[str, "Difference"] = field(factory=dict)

    def rows(self, **names: str | None) -> Iterator[dict[str, Any]]:
        tails = {f"wait_exceeds_{time:g}": x for time, x in self.wait_exceeds.items()}
        for measure, found in {**self.measures, **tails}.items():
            yield {**names, "measure": measure, **found.figures(), "verdict": verdict(found)}
        for table, (what, _) in _TABLES.items():
            for name, part in getattr(self, table).items():
                yield from part.rows(**names | {what: name})


def verdict(found: Estimate) -> str | None:
    if found.low is None or found.high is None:
        return None
    if found.low > 0 or found.high < 0:
        return "higher" if found.low > 0 else "lower"
    return "the same" if found.low == found.high else "cannot be told from noise"


@frozen(repr=False)
class Comparison(Tabular):
    results: tuple[Result, ...]
    differences: tuple[Difference, ...]  # one for each result after the first
    labels: tuple[str, ...]

    @property
    def warnings(self) -> tuple[Note, ...]:
        return tuple(
            Note(f"{note.text} ({label})", note.kind)
            for label, result in zip(self.labels, self.results, strict=True)
            for note in result.warnings
        )

    def notes(self) -> list[str]:
        notes = ["Each difference is from the first model, with a paired interval."]
        if len({isinstance(result.plan.runs_as, Network) for result in self.results}) > 1:
            notes.append(
                "A shop and a network meet different customers, so the intervals are wider."
            )
        if (count := len(self.differences)) > 1:
            notes.append(
                f"Each interval is {1 - 0.05 / count:.2%}, so that for any one measure all {count} "
                "hold together 95% of the time (Bonferroni)."
            )
        notes.append("Of many measures that do not truly differ, one in twenty may seem to.")
        return [*notes, *map(str, self.warnings), *speed_notes(self.results)]

    def to_pandas(self) -> Any:
        """Return a row for each difference, with its model, its part and its verdict."""
        return estimate_frame(self.rows())

    def rows(self) -> Iterator[dict[str, Any]]:
        parts = dict.fromkeys(what for what, _ in _TABLES.values() if self.results[0].stations)
        pairs = zip(self.labels[1:], self.differences, strict=True)
        return (row for label, x in pairs for row in x.rows(model=label, **parts))

    def table(self) -> Table:
        first, more = self.results[0], []
        for label, other, found in zip(
            self.labels[1:], self.results[1:], self.differences, strict=True
        ):
            rows = [
                _row(x, first.measures[x], other.measures[x], y) for x, y in found.measures.items()
            ]
            rows += [
                _row(f"P(wait > {x:g})", first.wait_exceeds[x], other.wait_exceeds[x], y)
                for x, y in found.wait_exceeds.items()
            ]
            more.append(
                _table([f"{label}: {other.model}"], "measure", [x for x in rows if x[1] or x[2]])
            )
            for table, (what, lead) in _TABLES.items():
                sides = [getattr(side, table) for side in (first, other, found)]
                rows = [
                    _row(x[:40], *(side[x].measures[lead] for side in sides)) for x in sides[-1]
                ]
                if len(rows) > (what == "class"):
                    more.append(_table([], f"{lead} by {what}", rows))
        title = [f"{self.labels[0]}: {first.model}", first.how_it_ran()]
        return Table(title, notes=self.notes(), more=more)


def _row(name: str, first: Estimate, other: Estimate, found: Estimate) -> list[Cell]:
    share = found.mean / first.mean if found.mean is not None and first.mean else None
    return [
        name,
        first.mean,
        other.mean,
        found.mean,
        interval(found),
        percent(share),
        verdict(found),
    ]


def _table(title: list[str], what: str, rows: list[list[Cell]]) -> Table:
    header = [what, "first", "this", "difference", "95% interval", "change", ""]
    return Table(title, header, rows, digits=4).without_blanks()


def compare(
    *models: AnyModel, labels: Sequence[str] = (), progress: Progress | None = None, **options: Any
) -> Comparison:
    """Run models on the same customers, and give each one's differences from the first.

    `options` are those of `simulate`. `labels` name the models, which are otherwise A, B, ...
    """
    settings = Settings(**options)
    models = tuple(map(snapshot_of, models))
    if len(models) < 2:
        raise InputError("models", "a comparison needs two or more")
    if len(labels) not in (0, len(models)):
        raise InputError("labels", f"{len(labels)} labels do not match {len(models)} models")
    if len({make_plan(model, settings).is_finite for model in models}) > 1:
        raise InputError(
            "day",
            "some of these models end, with a day or a timetable, and some not; give all one `day`",
        )
    if len({model.time_unit is None for model in models}) > 1:
        raise InputError("models", "some have a unit of time and some not; give all one `unit`")
    if settings.by_period:
        raise InputError("by_period", "differences are for the whole run; run each model by period")
    alike = [in_unit(model, unit) if (unit := models[0].time_unit) else model for model in models]
    results = _together(alike, alike_for(alike, settings), progress or (lambda _: None))
    chance = 0.05 / (len(models) - 1)
    letters = [chr(65 + at) if at < 26 else str(at + 1) for at in range(len(models))]
    differences = tuple(_difference(results[0], other, chance) for other in results[1:])
    return Comparison(tuple(results), differences, tuple(labels or letters))


def _together(models: Sequence[AnyModel], settings: Settings, progress: Progress) -> list[Result]:
    """Run all for as many replications as any of them needs."""

    def run(at: int, settings: Settings) -> Result:
        told = evolve(settings, progress=lambda share: progress((at + share) / len(models)))
        return experiment(models[at], told, keeps_totals=True)

    results = [run(at, settings) for at in range(len(models))]
    most = max(result.replications for result in results)
    budget = None if settings.precision is None else most
    again = evolve(settings, replications=most, max_replications=budget)
    return [x if x.replications == most else run(at, again) for at, x in enumerate(results)]


def _half_width(one: Floats, other: Floats, chance: float) -> float:
    """Single runs with different cycles are cut into different batches, which cannot be paired."""
    is_paired = len(one) == len(other)
    error = standard_error(other - one) if is_paired else hypot(*map(standard_error, (one, other)))
    return float(scipy.special.stdtrit(min(len(one), len(other)) - 1, 1 - chance / 2)) * error


def _difference(first: Result, other: Result, chance: float) -> Difference:
    def between(one: Estimate, two: Estimate, measure: str | int) -> Estimate:
        if one.mean is None or two.mean is None:
            return Estimate(None)
        assert first.totals is not None and other.totals is not None
        is_exact = first.theory.exact and other.theory.exact and inf not in (one.theory, two.theory)
        theory = None
        if is_exact and one.theory is not None and two.theory is not None:
            theory = two.theory - one.theory
        mean = two.mean - one.mean
        have_intervals = first.plan.has_intervals and other.plan.has_intervals
        if inf in (one.theory, two.theory) or not have_intervals:
            return Estimate(mean, theory=theory)
        half = _half_width(
            residuals(first.totals, measure), residuals(other.totals, measure), chance
        )
        if max(half, abs(mean)) <= 1e-10 * max(one.mean, two.mean):  # nothing but rounding
            mean = half = 0.0
        return Estimate(mean, mean - half, mean + half, theory)

    def parts(table: str) -> dict[str, Difference]:
        ours, theirs = getattr(first, table), getattr(other, table)
        return {x: _difference(ours[x], theirs[x], chance) for x in ours if x in theirs}

    return Difference(
        {
            x: between(y, other.measures[x], x)
            for x, y in first.measures.items()
            if x in other.measures
        },
        {
            x: between(y, other.wait_exceeds[x], at)
            for at, (x, y) in enumerate(first.wait_exceeds.items())
        },
        *map(parts, _TABLES),
    )
