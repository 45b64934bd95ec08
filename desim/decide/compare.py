"""Is it really better? Models meet the same customers, and each is set against the first."""

from collections.abc import Iterator, Sequence
from string import ascii_uppercase
from typing import Any, Unpack

from attrs import evolve, frozen

from desim.decide.differences import PARTS, Difference, difference_between, verdict
from desim.decide.sweep import alike_for
from desim.errors import InputError
from desim.experiment.estimating.estimates import Estimate, interval
from desim.experiment.estimating.result import Result, estimate_frame, speed_notes
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import RunOptions, Settings
from desim.experiment.simulate import experiment
from desim.hints import Progress
from desim.keywords import checks_keywords
from desim.model.changes.conversion import in_unit
from desim.model.changes.snapshots import snapshot_of
from desim.model.networks.network import AnyModel, require_model
from desim.notebooks import showing_progress
from desim.notes import Note
from desim.tables import Cell, Table, Tabular, percent

_CHANCE_OF_A_MISS = 0.05  # by any of one measure's intervals
# For each table of parts, its one measure, and the fewest parts that are worth a table.
_TABLES = {"stations": ("wait", 1), "classes": ("sojourn", 2), "pools": ("utilisation", 1)}
_LONGEST_NAME = 40


@frozen(repr=False)
class Comparison(Tabular):
    """What `compare` found. It prints as a table.

    Attributes:
        results: The `Result` of each model.
        differences: For each model after the first, its figures less those of the first. Each has
            `measures` and `wait_exceeds`, which hold estimates, and for a network `stations`,
            `classes` and `pools`.
        labels: The name of each model.

    Example:
        >>> import desim
        >>> slow, quick = (desim.kendall("M/M/1", arrival_rate=1, service_rate=mu) for mu in (2, 3))
        >>> found = desim.compare(slow, quick, customers=200)
        >>> round(found.differences[0].measures["wait"].theory, 3)
        -0.333
    """

    results: tuple[Result, ...]
    differences: tuple[Difference, ...]
    labels: tuple[str, ...]

    @property
    def warnings(self) -> tuple[Note, ...]:
        """The warnings of every result, each with its model's label."""
        return tuple(
            Note(f"{note.text} ({label})", note.kind)
            for label, result in zip(self.labels, self.results, strict=True)
            for note in result.warnings
        )

    def notes(self) -> list[str]:
        notes = ["Each difference is from the first model, with a paired interval."]
        if len({type(result.plan.runs_as) for result in self.results}) > 1:
            notes.append(
                "A shop and a network meet different customers, so the intervals are wider. A "
                "shop with shared servers or a population runs as a network."
            )
        count = len(self.differences)
        if count > 1:
            notes.append(
                f"Each interval is {1 - _CHANCE_OF_A_MISS / count:.2%}, so that for any one "
                f"measure all {count} hold together 95% of the time (Bonferroni)."
            )
        notes.append("Of many measures that do not truly differ, one in twenty may seem to.")
        return [*notes, *map(str, self.warnings), *speed_notes(self.results)]

    def to_pandas(self) -> Any:
        """Return a data frame with a row for each difference: its model, its part and verdict."""
        return estimate_frame(self.rows())

    def rows(self) -> Iterator[dict[str, Any]]:
        is_network = bool(self.results[0].stations)
        no_part = dict.fromkeys(PARTS.values()) if is_network else {}
        for label, difference in zip(self.labels[1:], self.differences, strict=True):
            yield from difference.rows(model=label, **no_part)

    def table(self) -> Table:
        first = self.results[0]
        tables = []
        for at, difference in enumerate(self.differences, start=1):
            other = self.results[at]
            tables.append(_of_the_whole(self.labels[at], first, other, difference))
            tables += _of_the_parts(first, other, difference)
        title = [f"{self.labels[0]}: {first.model}", first.how_it_ran()]
        return Table(title, notes=self.notes(), more=tables)


def _of_the_whole(label: str, first: Result, other: Result, difference: Difference) -> Table:
    lines = [
        (name, first.measures[name], other.measures[name], change)
        for name, change in difference.measures.items()
    ]
    lines += [
        (f"P(wait > {time:g})", first.wait_exceeds[time], other.wait_exceeds[time], change)
        for time, change in difference.wait_exceeds.items()
    ]
    rows = [
        _row(name, before, after, change)
        for name, before, after, change in lines
        if before.mean or after.mean  # a measure that is zero in both is not worth a row
    ]
    return _table([f"{label}: {other.model}"], "measure", rows)


def _of_the_parts(first: Result, other: Result, difference: Difference) -> Iterator[Table]:
    for attribute, (measure, fewest_parts) in _TABLES.items():
        rows = []
        for name, part in getattr(difference, attribute).items():
            before = getattr(first, attribute)[name].measures[measure]
            after = getattr(other, attribute)[name].measures[measure]
            rows.append(_row(name[:_LONGEST_NAME], before, after, part.measures[measure]))
        if len(rows) >= fewest_parts:
            yield _table([], f"{measure} by {PARTS[attribute]}", rows)


def _row(name: str, before: Estimate, after: Estimate, change: Estimate) -> list[Cell]:
    share = change.mean / before.mean if change.mean is not None and before.mean else None
    return [
        name,
        before.mean,
        after.mean,
        change.mean,
        interval(change),
        percent(share),
        verdict(change),
    ]


def _table(title: list[str], what: str, rows: list[list[Cell]]) -> Table:
    header = [what, "first", "this", "difference", "95% interval", "change", ""]
    return Table(title, header, rows, digits=4).without_blanks()


@checks_keywords
def compare(
    *models: AnyModel,
    labels: Sequence[str] = (),
    progress: Progress | None = None,
    **options: Unpack[RunOptions],
) -> Comparison:
    """Run models on the same customers, and give each one's differences from the first.

    Because the customers are the same, a difference is due to the models and not to luck. With
    more than two models the intervals are widened, so that for any one measure all of them hold
    together 95% of the time.

    Args:
        *models: Two or more models.
        labels: A name for each model. By default they are A, B, C and so on.
        progress: A function that is told what share of the work is done. By default long work
            shows a bar in a notebook, and nothing elsewhere.
        **options: The keywords of `simulate`, such as `customers` and `seed`, except `by_period`.

    Returns:
        Each model's result, and its differences from the first.

    Example:
        Does a second server shorten the wait? Yes, if the whole interval is below zero.

        >>> import desim
        >>> one = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> two = desim.kendall("M/M/2", arrival_rate=0.8, service_rate=1)
        >>> found = desim.compare(one, two, customers=300)
        >>> found.differences[0].measures["wait"].high < 0
        True
    """
    settings = Settings(**options)
    if len(models) == 1 and isinstance(models[0], list | tuple):
        raise InputError("models", "give each as an argument of its own, as in compare(*models)")
    for model in models:
        require_model(model)
    models = tuple(map(snapshot_of, models))
    _check_comparable(models, labels, settings)
    if unit := models[0].time_unit:
        models = tuple(in_unit(model, unit) for model in models)

    with showing_progress(progress) as report:
        first, *others = _together(models, alike_for(models, settings), report)
    chance = _CHANCE_OF_A_MISS / len(others)  # Bonferroni's correction
    differences = tuple(difference_between(first, other, chance) for other in others)
    labels = labels or [_usual_label(at) for at in range(len(models))]
    return Comparison((first, *others), differences, tuple(labels))


def _check_comparable(
    models: Sequence[AnyModel], labels: Sequence[str], settings: Settings
) -> None:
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


def _usual_label(index: int) -> str:
    return ascii_uppercase[index] if index < len(ascii_uppercase) else str(index + 1)


def _together(models: Sequence[AnyModel], settings: Settings, progress: Progress) -> list[Result]:
    """Run all for as many replications as any of them needs."""

    def run(at: int, settings: Settings) -> Result:
        reporting = evolve(settings, progress=lambda share: progress((at + share) / len(models)))
        return experiment(models[at], reporting, keeps_totals=True)

    results = [run(at, settings) for at in range(len(models))]
    most = max(result.replications for result in results)
    budget = None if settings.precision is None else most
    longer = evolve(settings, replications=most, max_replications=budget)
    for at, result in enumerate(results):
        if result.replications < most:
            results[at] = run(at, longer)
    return results
