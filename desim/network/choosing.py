"""Of several ways on, a customer takes one that has room, and of those the one that costs least.

A tie is settled by the chances. In a list, the coin is 0, and so a tie goes to the first.
"""

from desim.network.admission import has_room
from desim.network.asking import ask
from desim.network.layout import Choice
from desim.network.site import OUT, Site, Visit, Visitor


def chosen(
    site: Site, now: float, choice: Choice, coin: float, customer: Visitor, leaving: int | None
) -> int:
    """Return a stage, or OUT."""
    if coin >= choice.total:
        return OUT
    ranks = []
    for option, (stage, _) in enumerate(choice.ways):
        cost = 0.0
        if choice.question is not None:
            cost = ask(site, now, choice.question, stage, customer, option=option, leaving=leaving)
        ranks.append((choice.looks and not fits(site, now, stage, leaving), cost))
    best, total = min(ranks), 0.0
    tied = [way for way, rank in zip(choice.ways, ranks, strict=True) if rank == best]
    bounds = [total := total + chance for _, chance in tied]
    return tied[sum(bound <= coin / choice.total * total for bound in bounds[:-1])][0]


def fits(site: Site, now: float, stage: int, leaving: int | None = None) -> bool:
    """Whether a stage's station has room. It always has for one who is going round again."""
    own = site.layout.stages[stage]
    priority = site.layout.classes[own.class_index].priority
    return own.station == leaving or has_room(site, now, own.station, priority)


def set_out(site: Site, stage: int) -> tuple[Visit, Site]:
    """Draw all that chance decides about a visit."""
    visit, site = site.draw(stage)
    for stream in site.layout.stages[stage].pool_streams:
        service, site = (visit.service, site) if stream is None else site.draw(stream)
        visit = visit._replace(by_pool=(*visit.by_pool, service))
    return visit, site


def balks(
    site: Site, now: float, customer: Visitor, visit: Visit, leaving: int | None = None
) -> tuple[bool, Site]:
    settings = site.layout.stations[visit.station]
    if settings.balk is None:
        return False, site
    chance = ask(site, now, settings.balk, visit.stage, customer, visit.service, leaving=leaving)
    coin, site = site.draw(settings.balk_stream)
    return coin < chance, site
