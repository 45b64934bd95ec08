"""A model with some parameters changed, for sweeps and for options on a model file."""

from collections.abc import Mapping
from typing import Any

from attrs import evolve

from desim import numerals
from desim.errors import InputError, unknown
from desim.model.arrivals import RateProfile
from desim.model.distributions import Distribution, Erlang, Exponential, FromScipy
from desim.model.kendall import with_pace
from desim.model.model import UNLIMITED, Model
from desim.model.spelling import build
from desim.model.units import SECONDS, Units

_RATES = ("arrival_rate", "service_rate", "phase_rate")
_TIMES = ("service_time", "interarrival_time", "patience", "day")
_OF_A_LANE = ("servers", "capacity", "waiting_room")
_SHARES = ("greedy", "rest_probability")
_LAWS = ("arrivals", "service", "patience", "rest")
_ALIASES = {"lambda": "arrival_rate", "mu": "service_rate", "c": "servers", "k": "capacity"}


def parameter_named(word: str) -> str:
    name = word.strip().lower().replace("-", "_")
    name = _ALIASES.get(name, name)
    known = (*_OF_A_LANE, *_RATES, *_TIMES, "phases", *_SHARES)
    if name not in known and not ("." in name and name.split(".")[0] in _LAWS):
        raise InputError("vary", unknown("parameter", word, (*known, "service.sd")))
    return name


def read_value(name: str, value: object, units: Units, place: str) -> float:
    """Return a parameter's value as a number, in the model's unit of time."""
    key = name.rpartition(".")[2]
    if name in _RATES:
        return units.rate(value, place)
    if key in _TIMES:
        return units.time(value, place)
    if key in ("mean", "sd", "scale", "low", "mode", "high"):
        return units.duration(value, place)
    if name in _SHARES:
        return numerals.probability(value, place)
    if key == "servers" and str(value).strip().lower() == "inf":
        return UNLIMITED
    if key in (*_OF_A_LANE, "phases"):
        return numerals.whole(value, place, 0, 2**63)
    return numerals.finite(value, place)


def vary(model: Model, changes: Mapping[str, float]) -> Model:
    """Change parameters. A new rate or mean stretches a distribution and keeps its shape."""
    sizes: dict[str, Any] = {name: changes[name] for name in _OF_A_LANE if name in changes}
    if sizes:  # together, since more servers may need the greater capacity
        if len(model.lanes) > 1:
            raise InputError(next(iter(sizes)), "can be changed only in a model with one lane")
        if set(sizes) != {"servers"}:
            sizes = {"capacity": None, "waiting_room": None} | sizes
        model = evolve(model, lanes=[evolve(model.lanes[0], **sizes)])
    # Shapes come first, because what a phase rate means depends on the number of phases.
    for name in sorted(changes, key=lambda name: name in (*_RATES, *_TIMES)):
        model = model if name in sizes else _with(model, name, changes[name])
    return model


def in_unit(model: Model, unit: str) -> Model:
    """Return the same model with its times in another unit. Times that had none are in that one."""
    old, new = SECONDS[model.time_unit or unit], SECONDS[unit]

    def converted(value: Any) -> Any:
        match value:
            case RateProfile(rates=rates, durations=durations):
                rates = tuple(rate * new / old for rate in rates)
                return RateProfile(rates=rates, durations=map(converted, durations))
            case Distribution(mean=mean) if mean:
                return value.with_mean(converted(mean))
            case float():
                return value * old / new
        return value

    changes = {name: converted(getattr(model, name)) for name in (*_LAWS, "day")}
    return model if unit == model.time_unit else evolve(model, **changes, time_unit=unit, typed={})


def _with(model: Model, name: str, value: float) -> Model:
    match name, model.arrivals:
        case "arrival_rate" | "interarrival_time", Distribution() as gaps:
            return evolve(model, arrivals=with_pace(gaps, name, value))
        case "interarrival_time", _:
            return _with(model, "arrival_rate", 1 / value)
        case "day", _:
            return evolve(model, day=value)
        case "arrival_rate", RateProfile() as profile:
            mean = profile.mean_rate
            rates = [rate / mean * value for rate in profile.rates]
            return evolve(model, arrivals=evolve(profile, rates=rates))
        case "arrival_rate", _:
            raise InputError(name, f"cannot be changed for {model.arrivals}")
        case "service_rate" | "service_time" | "phase_rate", _:
            return evolve(model, service=with_pace(model.service, name, value))
        case "patience", _:
            shape = model.patience if model.patience and model.patience.mean else Exponential(1.0)
            return evolve(model, patience=shape.with_mean(value))
        case "phases", _:
            on_gaps = isinstance(model.arrivals, Erlang) and not isinstance(model.service, Erlang)
            return _in_law(model, "arrivals" if on_gaps else "service", "phases", value)
        case "greedy", _:
            return evolve(model, greedy=value)
        case "rest_probability", _ if model.rest is None:
            raise InputError(name, "the model has no rests")
        case "rest_probability", _:
            return evolve(model, rest_probability=value)
    part, _, key = name.partition(".")
    return _in_law(model, part, key, value)


def _in_law(model: Model, part: str, key: str, value: float) -> Model:
    law, place = getattr(model, part), f"{part}.{key}"
    if isinstance(law, Exponential) and key == "phases":
        law = Erlang(1, law.mean)
    if not isinstance(law, Distribution) or isinstance(law, FromScipy):
        raise InputError(place, f"the model's {part} has no parameters that can be changed")
    if key not in law.parameters:
        raise InputError(place, unknown(f"{law.name} parameter", key, law.parameters))
    changed = build(law.name, {**law.parameters, key: value}, Units(), lambda _: place)
    return evolve(model, **{part: changed})  # type: ignore[arg-type]
