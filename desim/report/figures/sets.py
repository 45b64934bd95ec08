"""The figures that each command writes with --plots, by file name."""

from matplotlib.axes import Axes

from desim.decide.compare import Comparison
from desim.decide.roster import Roster
from desim.decide.sweep import Sweep
from desim.experiment.estimating.overview import delay_of
from desim.experiment.estimating.result import Result
from desim.fitting.fit import Fit
from desim.report.figures import flows, measured, occupancy, sweeps, waiting
from desim.report.figures.differences import differences
from desim.report.figures.states import state_diagram
from desim.report.figures.timetables import happens_once
from desim.theory.chains.chain import Chain


def figures_of(
    subject: Result | Sweep | Fit | Roster | Comparison | Chain, station: str | None = None
) -> dict[str, Axes]:
    match subject:
        case Result():
            diagram = {"network": flows.network(subject)} if subject.stations else {}
            return diagram | _of_result(subject.at(station))
        case Sweep():
            return _of_sweep(subject, station)
        case Comparison():
            return {
                f"{name}_differences": differences(subject, of=name) for name in ("wait", "sojourn")
            }
        case Chain():
            return {"states": state_diagram(subject)}
        case Fit():
            return _of_fit(subject)
    return {"staffing_plan": measured.staffing_plan(subject)}


def _of_result(result: Result) -> dict[str, Axes]:
    figures = {
        "sample_path": occupancy.sample_path(result),
        "number_in_system": occupancy.number_in_system(result),
        "wait_histogram": waiting.histogram(result),
        "sojourn_histogram": waiting.histogram(result, of="sojourn"),
        "wait_tail": waiting.wait_tail(result),
    }
    if result.plan.is_day:
        figures["queue_through_day"] = occupancy.queue_through_day(result)
    if result.model.day is None:
        figures["littles_law"] = occupancy.littles_law(result)
    return figures


def _of_sweep(sweep: Sweep, station: str | None) -> dict[str, Axes]:
    figures = {
        "delay_and_utilisation": sweeps.delay_and_utilisation(sweep, station=station),
        "mean_wait": sweeps.measure(sweep, station=station),
        "wait_distributions": sweeps.wait_distributions(sweep, station=station),
    }
    if any(delay_of(point.result) == "sojourn" for point in sweep.points):
        figures["mean_sojourn"] = sweeps.measure(sweep, of="sojourn", station=station)
    first = sweep.points[0].result
    has_long_run = not (first.model.day or happens_once(first))
    rates = {point.result.model.arrival_rate for point in sweep.points}
    if len(rates) > 1 and has_long_run:
        figures["littles_law_by_rate"] = sweeps.littles_law_by_rate(sweep, station=station)
    return figures


def _of_fit(fit: Fit) -> dict[str, Axes]:
    figures = {}
    if arrivals := fit.arrivals:
        if arrivals.tests[0].cells:
            figures["arrival_counts"] = measured.arrival_counts(arrivals.tests[0])
        if arrivals.rates:
            figures["arrival_rate"] = measured.rate_over_time(
                arrivals.rates, arrivals.rate, fit.time_unit
            )
            figures["gaps"] = measured.fitted_distributions(arrivals, "gap", fit.time_unit)
    if fit.service:
        figures["service_times"] = measured.fitted_distributions(
            fit.service, "service time", fit.time_unit
        )
    if fit.patience:
        figures["patience"] = measured.patience(fit.patience, fit.time_unit)
    return figures
