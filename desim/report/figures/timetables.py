"""A backlog, or another timetable that happens once.

Its measuring window ends at the last arrival, which for a backlog is the very start. It has no
rate either. So its figures count customers, and go on until the last of them has left.
"""

from math import inf

from attrs import evolve

from desim.experiment.estimating.result import Result
from desim.experiment.estimating.sample import Sample
from desim.experiment.runners.stretch import Stretch
from desim.model.periods import last_arrival


def happens_once(result: Result) -> bool:
    """Whether everyone comes by such a timetable, with no day to set the window instead."""
    return result.model.day is None and last_arrival(result.model) < inf


def sample_to_draw(result: Result) -> Sample:
    if not happens_once(result):
        return result.sample
    return evolve(result.sample, stretches=tuple(map(_until_clear, result.sample.stretches)))


def _until_clear(stretch: Stretch) -> Stretch:
    last_departure = float(stretch.journeys.end.max(initial=0))
    return evolve(stretch, window=evolve(stretch.window, end=last_departure))
