"""A model in another unit of time, which changes how it is reported but not how it runs.

Twenty minutes are no exact number of hours in binary. On a clock of hours, a service that ends just
as the next customer comes could end a hair later. So a converted model remembers its own unit, and
the engines run it in that one. Its rules go on seeing times in that unit too.
"""

import re
from math import isclose
from typing import TypeVar

from attrs import evolve, frozen

from desim.errors import InputError, quoted
from desim.model.fitted.evidence import Evidence
from desim.model.networks.bulk import Bulk
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts
from desim.model.parts import Path, with_each_part
from desim.model.shop import Model
from desim.model.times.arrivals import RateFunction, RateProfile, Timetable
from desim.model.times.distributions import Distribution, Poisson
from desim.model.times.units import SECONDS
from desim.rules.rule import Rule
from desim.rules.view import TIMES

M = TypeVar("M", bound=Model | Network)

_TYPED_DIGITS = 12  # hardly anybody writes more
_ROUNDING = 1e-13  # the most by which a number moves, in a few conversions and sums


@frozen
class Conversion:
    """From one unit to another. Each is given by its length in seconds.

    On the way back to the unit in which a model was written, a number becomes what was typed:

    >>> hours = Conversion(60, 3600).time(31)
    >>> Conversion(3600, 60).time(hours), Conversion(3600, 60, goes_back=True).time(hours)
    (31.000000000000004, 31.0)
    """

    old: float = 1.0
    new: float = 1.0
    goes_back: bool = False

    @property
    def changes_nothing(self) -> bool:
        return self.old == self.new

    def time(self, time: float) -> float:
        return self._scaled(time, self.old, self.new)

    def rate(self, rate: float) -> float:
        return self._scaled(rate, self.new, self.old)

    def _scaled(self, number: float, times: float, over: float) -> float:
        if self.changes_nothing:
            return number
        scaled = number * times / over
        return _as_typed(scaled) if self.goes_back else scaled


def _as_typed(number: float) -> float:
    """Undo the rounding by which a conversion, there and back, may miss a whole number."""
    short = float(f"{number:.{_TYPED_DIGITS}g}")
    return short if isclose(short, number, rel_tol=_ROUNDING) else number


def in_unit(model: M, unit: str) -> M:
    """Return the same model with its times in another unit. Times that had none are in that one."""
    if model.time_unit in (None, unit):
        return evolve(model, time_unit=unit)
    goes_back = unit == model.own_unit
    conversion = Conversion(SECONDS[model.time_unit], SECONDS[unit], goes_back)
    converted = with_each_part(model, lambda part, path: _converted(part, path, conversion))
    if isinstance(converted, Model):  # it finds the words that were typed by their old values
        converted = evolve(converted, typed={})
    own_unit = model.own_unit or model.time_unit
    return evolve(converted, time_unit=unit, own_unit=None if own_unit == unit else own_unit)


def in_own_unit(model: M) -> M:
    return in_unit(model, model.own_unit) if model.own_unit else model


def to_own_unit(model: Model | Network) -> Conversion:
    if model.own_unit is None or model.time_unit is None:
        return Conversion()
    return Conversion(SECONDS[model.time_unit], SECONDS[model.own_unit], goes_back=True)


def without_own_unit(model: M) -> M:
    """Return a model for a file. That has only one unit, so its rules must convert their times."""
    conversion = to_own_unit(model)

    def rewritten(part: object, _: Path) -> object:
        if not (isinstance(part, Rule) and isinstance(part.source, str)):
            return part
        times = rf"\b({'|'.join(TIMES)})\b"
        return re.sub(times, rf"(\1 * {conversion.old} / {conversion.new})", part.source)

    if conversion.changes_nothing:
        return model
    return evolve(with_each_part(model, rewritten), own_unit=None)


def _converted(part: object, path: Path, conversion: Conversion) -> object:
    time, rate = conversion.time, conversion.rate
    is_a_count = path == ("batch",) or (path[:1] == ("classes",) and path[2:] == ("batch",))
    match part:
        case Distribution() if is_a_count:
            return part
        case Poisson() | RateFunction():
            raise InputError("unit", f"{quoted(part)} cannot be put into another unit")
        case Distribution():
            return part.with_times(time)
        case RateProfile(rates=rates, durations=durations):
            return RateProfile(rates=map(rate, rates), durations=map(time, durations))
        case Shifts(durations=durations):
            return evolve(part, durations=map(time, durations))
        case Timetable(at=times, repeat=repeat):
            return Timetable(at=map(time, times), repeat=None if repeat is None else time(repeat))
        case Bulk(timeout=timeout, each=each):
            return evolve(part, timeout=None if timeout is None else time(timeout), each=time(each))
        case Evidence(arrival_rate=arrival_rate, service_time=service_time):
            return evolve(part, arrival_rate=rate(arrival_rate), service_time=time(service_time))
        case float() if path == ("day",):
            return time(part)
    return part
