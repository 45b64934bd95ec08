"""A model that holds a user's code is a value only once that code is a snapshot."""

from typing import TypeVar

from attrs import evolve

from desim.model.named import dotted
from desim.model.parts import Path, parts_in, with_each_part
from desim.model.times.arrivals import RateFunction
from desim.model.times.scipy_distributions import FromScipy
from desim.rules.copying import is_library
from desim.rules.rule import Rule
from desim.rules.snapshot import Snapshot

T = TypeVar("T")


def snapshot_of(model: T) -> T:
    """Return a model, or a part of one, that reads nothing which its user can still change."""
    return with_each_part(model, _as_a_value)


def snapshots_in(model: object) -> dict[str, Snapshot]:
    """Return each snapshot that a model holds, by its place in the model."""
    found = {}
    for path, part in parts_in(model):
        match part:
            case Rule(source=Snapshot() as snapshot):
                found[dotted(*path)] = snapshot
            case RateFunction(function=Snapshot() as snapshot):
                found[dotted(*path)] = snapshot
            case FromScipy(snapshot=Snapshot() as snapshot):
                found[dotted(*path)] = snapshot
    return found


def _as_a_value(part: object, _: Path) -> object:
    match part:
        case Rule(source=source) if not isinstance(source, str | Snapshot):
            return Rule(Snapshot.of(source), part.key)
        case RateFunction(function=function) if not isinstance(function, Snapshot):
            return evolve(part, function=Snapshot.of(function))
        case FromScipy(original=original, snapshot=None) if _is_users_own(original):
            snapshot = Snapshot.of(original)
            return evolve(part, original=snapshot.copy, snapshot=snapshot)
    return part


def _is_users_own(original: object) -> bool:
    """Whether a SciPy distribution is of a class that the user wrote, which may read globals."""
    family = getattr(original, "dist", original)
    return not is_library(type(family).__module__)
