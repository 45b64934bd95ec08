"""A network in which every time is its mean, and no coin has been tossed."""

from math import inf, nan
from typing import Any

from attrs import evolve

from desim.core import Constant, Stream
from desim.engine.blueprint import blueprint_of
from desim.engine.network_draws import BreakdownDraws, NumberDraws, VisitDraws
from desim.engine.replication import Draws
from desim.model.changes.conversion import in_own_unit
from desim.model.networks.network import Network
from desim.model.networks.stages import Junction
from desim.model.times.distributions import Distribution
from desim.network.layout import Choice, Layout, StageSettings
from desim.network.opening import empty_site
from desim.network.site import OUT, Door, Site, Visit
from desim.theory.chains.questions import WatchedQuestion

UNTOSSED = nan  # a coin, which stays NaN however it is stretched


def timeless_site(network: Network) -> Site:
    """Return the site before anyone has come. Its door never closes."""
    blueprint = blueprint_of(network)
    streams = [_stream(draws) for draws in blueprint.draws]
    door = Door(limit=2**62, until=inf)
    return empty_site(_layout(network, blueprint.layout), streams, door)


def _stream(draws: Draws) -> Stream[Any]:
    match draws:
        case VisitDraws(stage=stage):
            patience = stage.patience.mean if stage.patience else inf
            onward = _way_on(stage.junction)
            visit = Visit(stage.service.mean, patience, onward, 0.0, draws.station, draws.number)
            return Constant(visit)
        case BreakdownDraws(breakdowns=breakdowns):
            # A run works out when a server will wear out. Here that is left to a clock of its own.
            return Constant((inf, breakdowns.down.mean))
        case NumberDraws(source=Distribution() as distribution):
            return Constant(distribution.mean)
        case NumberDraws(source=Junction() as junction):
            return Constant(_coin_for(junction))
    return Constant(UNTOSSED)


def _coin_for(junction: Junction) -> float:
    """A tie in a list goes to the first, which is what a coin of 0 does."""
    return 0.0 if junction.is_list else UNTOSSED


def _is_certain(junction: Junction) -> bool:
    return not junction.ways or (len(junction.ways) == 1 and not junction.leaving)


def _way_on(junction: Junction) -> float:
    if not _is_certain(junction):
        return _coin_for(junction)
    return junction.ways[0][0] if junction.ways else OUT


def _layout(network: Network, layout: Layout) -> Layout:
    stages = []
    # A rule sees `mean_service` in the unit in which the model was written, as it does in a run.
    for settings, stage in zip(layout.stages, in_own_unit(network).stages, strict=True):
        settings = evolve(settings, mean_service=float(stage.service.mean))
        stages.append(_choosing_late(settings, stage.junction))
    questions = tuple(WatchedQuestion.of(question) for question in layout.questions)
    return evolve(layout, stages=tuple(stages), questions=questions, keeps_backlogs=False)


def _choosing_late(settings: StageSettings, junction: Junction) -> StageSettings:
    """Settle the way on when service ends. Drawn with the visit, it would be part of the state."""
    if settings.choice or _is_certain(junction):
        return settings
    return evolve(
        settings, choice=Choice(junction.ways, junction.total, looks=False, question=None)
    )
