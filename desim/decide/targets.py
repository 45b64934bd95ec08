"""What a staffing level must achieve."""

from fractions import Fraction
from math import inf

from attrs import frozen

from desim import numerals
from desim.errors import InputError
from desim.experiment.estimates import Estimate
from desim.model.model import Model, units_of

_CEILINGS = {
    "max_wait": "wait",
    "max_abandon": "p_abandon",
    "max_blocked": "p_blocked",
    "max_utilisation": "utilisation",
}
TARGETS = ("service_level", *_CEILINGS)


@frozen
class Target:
    argument: str
    measure: str
    bound: float  # a floor for the service level, and a ceiling for the others

    def is_met(self, found: Estimate) -> bool:
        """A simulated figure meets a target only if its whole interval does."""
        if found.mean is None or found.theory == inf:
            return False
        # The slack keeps 0.8000000000000002 from failing a ceiling of 0.8.
        if self.measure == "service_level":
            return (found.mean if found.low is None else found.low) >= self.bound * (1 - 1e-14)
        return (found.mean if found.high is None else found.high) <= self.bound * (1 + 1e-14)

    def __str__(self) -> str:
        side = "at least" if self.measure == "service_level" else "at most"
        return f"{self.measure} {side} {self.bound:g}"


@frozen(kw_only=True)
class Goals:
    """The targets of `staff`, as they were given."""

    service_level: float | str | None = None
    within: float | str | None = None
    max_wait: float | str | None = None
    max_abandon: float | str | None = None
    max_blocked: float | str | None = None
    max_utilisation: float | str | None = None
    shrinkage: float | str = 0

    def time(self, model: Model) -> float | None:
        """Return what counts as in time."""
        return None if self.within is None else units_of(model).duration(self.within, "within")

    def lost(self) -> Fraction:
        """Return the shrinkage as written: in floating point, 21 / (1 - 0.3) rounds up to 31."""
        share = numerals.probability(self.shrinkage, "shrinkage")
        if share == 1:
            raise InputError("shrinkage", "must be below 1")
        return Fraction(repr(share))

    def targets(self, model: Model) -> list[Target]:
        targets = []
        for name in TARGETS:
            if (value := getattr(self, name)) is not None:
                read = units_of(model).duration if name == "max_wait" else numerals.probability
                targets.append(Target(name, _CEILINGS.get(name, name), read(value, name)))
        if not targets:
            choices = ", ".join(f"`{name}`" for name in _CEILINGS)
            raise InputError("targets", f"give at least one of `service_level`, {choices}")
        if self.service_level is not None and self.within is None:
            raise InputError(
                "service_level", "needs `within`, the time in which service must start"
            )
        if self.max_abandon is not None and model.patience is None:
            raise InputError("max_abandon", "needs `patience`: without it nobody gives up")
        if self.max_blocked is not None and model.waiting_room == inf:
            why = "without one nobody is turned away"
            raise InputError("max_blocked", f"needs a limited waiting room: {why}")
        for target in targets:
            _check_reachable(target, model)
        return targets


def _check_reachable(target: Target, model: Model) -> None:
    """Refuse perfection, which a formula would otherwise grant once its digits run out."""
    perfect = target.bound == (1 if target.measure == "service_level" else 0)
    never_queues = target.measure in ("wait", "p_abandon") and model.waiting_room == 0
    regular = getattr(model.arrivals, "scv", 1) == 0 and model.service.scv == 0
    if perfect and (target.measure == "utilisation" or not (never_queues or regular)):
        why = (
            "some work is always done"
            if target.measure == "utilisation"
            else "chance can always fill every server"
        )
        raise InputError(target.argument, f"cannot be met by any number of servers: {why}")
