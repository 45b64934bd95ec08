"""When the clock, which is a double, may decide the result."""

from collections.abc import Iterator, Sequence

from desim.experiment.planning.plan import Plan
from desim.model.features import Feature
from desim.model.networks.bulk import Bulk
from desim.model.networks.network import AnyModel
from desim.model.networks.staff import Shifts
from desim.model.parts import parts_in
from desim.model.times.arrivals import Timetable
from desim.model.times.distributions import Deterministic, Discrete, Empirical

_FEW = 50  # values of a distribution. With more, as in one from data, ties are too rare to matter
_FINEST = 2**16  # a time that is a whole number of such parts adds up without rounding


def ties_are_rounded(plan: Plan) -> bool:
    """Whether a service can end just as something else happens, at a time that is not exact."""
    model = plan.model
    starts_on_time = Feature.POPULATION in model.features or any(map(_fixed_times, model.sources))
    ends_on_time = any(map(_fixed_times, model.services))
    if not (starts_on_time and ends_on_time) or plan.runner.each_leaves_before_the_next:
        return False
    return not all((time * _FINEST).is_integer() for time in _all_fixed_times(model))


def _all_fixed_times(model: AnyModel) -> Iterator[float]:
    for _, part in parts_in(model):
        yield from _fixed_times(part)


def _fixed_times(part: object) -> Sequence[float]:
    match part:
        case Bulk(timeout=timeout, each=each):
            return [timeout or 0.0, each]
        case Deterministic(mean=time):
            return [time]
        case Discrete(values=times) | Empirical(values=times) if len(set(times)) <= _FEW:
            return times
        case Timetable(at=times, repeat=repeat):
            return [*times, repeat or 0.0]
        case Shifts(durations=times):
            return times
    return []
