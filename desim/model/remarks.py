"""What is worth saying of a model, whatever is then asked of it."""

from collections.abc import Iterator, Sequence

from desim.model.fitted.evidence import remarks_on_evidence
from desim.model.ignored import ignored_in
from desim.model.networks.network import AnyModel
from desim.model.parts import parts_in
from desim.model.times.arrivals import RateProfile, mean_level
from desim.model.times.distributions import Normal
from desim.notes import Note, warning

_MOST_IGNORED = 10  # settings that are named
_MUCH_QUIET = 0.25  # of the time
_MUCH_CUT = 0.001  # of a normal distribution


def remarks_about(model: AnyModel) -> Iterator[Note]:
    """Give its cautions, and say where a setting is not quite what it seems to be."""
    parts = [part for _, part in parts_in(model)]
    for text in model.cautions:
        yield warning("caution", text)

    quiet = _quiet_share([part for part in parts if isinstance(part, RateProfile)], model.day)
    if quiet > _MUCH_QUIET:
        yield Note(
            f"Time averages, such as utilisation, include the {quiet:.0%} of the time in which "
            "nobody comes."
        )
    for normal in dict.fromkeys(part for part in parts if isinstance(part, Normal)):
        if normal.cut > _MUCH_CUT:
            yield Note(
                f"{normal} is cut at zero: the {normal.cut:.1%} of draws that would be negative "
                f"are drawn again, so its mean is {normal.mean:.5g}."
            )
    yield from remarks_on_evidence(model)

    ignored = list(ignored_in(model))
    for setting in ignored[:_MOST_IGNORED]:
        yield warning("ignored", str(setting))
    if more := ignored[_MOST_IGNORED:]:
        yield warning("ignored", f"of the other settings, {len(more):,} have no effect either.")


def _quiet_share(profiles: Sequence[RateProfile], day: float | None) -> float:
    """The share of a common cycle, or of a day, in which no profile brings anyone."""
    cycles = {profile.durations for profile in profiles}
    if len(cycles) != 1:
        return 0.0
    is_busy = [any(rates) for rates in zip(*(profile.rates for profile in profiles), strict=True)]
    return 1 - mean_level(is_busy, cycles.pop(), day)
