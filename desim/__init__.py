"""A queueing simulator whose whole state is an immutable value.

Describe a model with `kendall`, `Model`, `Network` or `load`. Then `simulate` it, `solve` it by
theory, `sweep` or `compare` it, or `staff` it. `desim.plots` draws the results, and `explore` shows
a run. `chain` gives its Markov chain, and `fit` makes a model from a log.
To go one event at a time, `start` a run and `step` it.

>>> import desim
>>> model = desim.kendall("M/M/3", arrival_rate=10, service_rate=4)
>>> round(desim.solve(model).measures["wait"], 3)
0.351

Everything beyond the core loads on first use, so `import desim` imports nothing numeric.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from desim.core import Arrive, Done, Event, Leave, Serve, State, Wait, advance, step, trace
from desim.errors import DeadlockError, InputError

__version__ = "1.2.0"

_LAZY = {
    "fitting.fit": ["Fit", "fit"],
    "fitting.laws": ["fit_laws"],
    "experiment.estimating.estimates": ["Estimate", "estimate"],
    "experiment.planning.plan": ["start"],
    "experiment.replay": ["replay"],
    "experiment.estimating.result": ["Result"],
    "experiment.simulate": ["simulate"],
    "decide.plans": ["Staffing"],
    "decide.staffing": ["staff"],
    "decide.sweep": ["Sweep", "sweep"],
    "model.times.arrivals": ["RateFunction", "RateProfile", "Timetable"],
    "rules.view": ["View"],
    "decide.compare": ["Comparison", "compare"],
    "model.networks.classes": ["CustomerClass"],
    "model.networks.forks": ["Fork"],
    "model.networks.network": ["Network"],
    "model.networks.staff": ["Shifts"],
    "model.networks.stations": ["Station"],
    "network": ["add_server"],
    "model.reading.kendall": ["kendall"],
    "model.shop": ["Lane", "Model"],
    "model.reading.model_file": ["load", "save"],
    "model.times.distribution_names": ["distribution"],
    "report.explorer.explore": ["explore"],
    "theory.chains.chain": ["Chain", "chain"],
    "theory.solution": ["Solution"],
    "theory.solve": ["solve"],
}

if TYPE_CHECKING:
    from desim import plots as plots
    from desim.decide.compare import Comparison, compare
    from desim.decide.plans import Staffing
    from desim.decide.staffing import staff
    from desim.decide.sweep import Sweep, sweep
    from desim.experiment.estimating.estimates import Estimate, estimate
    from desim.experiment.estimating.result import Result
    from desim.experiment.planning.plan import start
    from desim.experiment.replay import replay
    from desim.experiment.simulate import simulate
    from desim.fitting.fit import Fit, fit
    from desim.fitting.laws import fit_laws
    from desim.model.networks.classes import CustomerClass
    from desim.model.networks.forks import Fork
    from desim.model.networks.network import Network
    from desim.model.networks.staff import Shifts
    from desim.model.networks.stations import Station
    from desim.model.reading.kendall import kendall
    from desim.model.reading.model_file import load, save
    from desim.model.shop import Lane, Model
    from desim.model.times.arrivals import RateFunction, RateProfile, Timetable
    from desim.model.times.distribution_names import distribution
    from desim.network import add_server
    from desim.report.explorer.explore import explore
    from desim.rules.view import View
    from desim.theory.chains.chain import Chain, chain
    from desim.theory.solution import Solution
    from desim.theory.solve import solve
else:

    def __getattr__(name: str) -> object:
        if name == "plots":
            return _imported("plots", name)
        for module, names in _LAZY.items():
            if name in names:
                return getattr(_imported(module, name), name)
        raise AttributeError(f"module 'desim' has no attribute {name!r}")

    def _imported(module: str, wanted: str) -> object:
        try:
            return import_module(f"desim.{module}")
        except ModuleNotFoundError as error:
            from desim.libraries import advice_on

            advice = advice_on(error)
            if advice is None:
                raise
            raise ModuleNotFoundError(f"desim.{wanted} {advice}", name=error.name) from None

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "Arrive",
    "Chain",
    "Comparison",
    "CustomerClass",
    "DeadlockError",
    "Done",
    "Estimate",
    "Event",
    "Fit",
    "Fork",
    "InputError",
    "Lane",
    "Leave",
    "Model",
    "Network",
    "RateFunction",
    "RateProfile",
    "Result",
    "Serve",
    "Shifts",
    "Solution",
    "Staffing",
    "State",
    "Station",
    "Sweep",
    "Timetable",
    "View",
    "Wait",
    "add_server",
    "advance",
    "chain",
    "compare",
    "distribution",
    "estimate",
    "explore",
    "fit",
    "fit_laws",
    "kendall",
    "load",
    "replay",
    "save",
    "simulate",
    "solve",
    "staff",
    "start",
    "step",
    "sweep",
    "trace",
]
