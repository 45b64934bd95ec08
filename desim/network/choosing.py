"""Of several ways on, a customer takes one that has room, and of those the one that costs least.

A tie is settled by the chances, with a random number: the coin. For a list, the engine always gives
a coin of 0, and so a tie goes to the first. With `among`, only some of the ways are looked at.
"""

from itertools import accumulate

from desim.network.admission import has_room
from desim.network.asking import ask
from desim.network.layout import Choice
from desim.network.site import OUT, Site, Visit, Visitor


def chosen(
    site: Site, now: float, choice: Choice, coin: float, customer: Visitor, leaving: int | None
) -> tuple[int, Site]:
    """Return the stage that a customer chooses, or OUT. `coin` is uniform between 0 and 1."""
    goes_out, site = site.toss(coin, [choice.total])
    if goes_out:
        return OUT, site
    options, site = _looked_at(site, choice)
    ways = [choice.ways[option] for option in options]
    ranks = []
    for option, (stage, _) in zip(options, ways, strict=True):
        cost = 0.0
        if choice.question is not None:
            cost = ask(site, now, choice.question, stage, customer, option=option, leaving=leaving)
        is_full = choice.looks and not fits(site, now, stage, leaving)
        ranks.append((is_full, cost))
    best = min(ranks)
    tied = [way for way, rank in zip(ways, ranks, strict=True) if rank == best]
    # Lay the tied ways' chances end to end, and stretch the coin to cover just those.
    *bounds, total = accumulate(chance for _, chance in tied)
    side, site = site.toss(coin / choice.total * total, bounds, total)
    stage, _ = tied[side]
    return stage, site


def _looked_at(site: Site, choice: Choice) -> tuple[list[int], Site]:
    """Return the places of all the ways, or of so many as `among`, all different and at random.

    This is Floyd's way to draw them. Each draw is from one more way than the last, and if it hits
    one that was drawn already, it takes that newest way in its place.
    """
    count = len(choice.ways)
    if not choice.among:
        return list(range(count)), site
    drawn: set[int] = set()
    for size, stream in enumerate(choice.among, start=count - len(choice.among) + 1):
        coin, site = site.draw(stream)
        option, site = site.toss(coin * size, range(1, size), size)
        drawn.add(size - 1 if option in drawn else option)
    return sorted(drawn), site


def fits(site: Site, now: float, stage: int, leaving: int | None = None) -> bool:
    """Return whether a stage's station has room. It always has for one who is just leaving it."""
    settings = site.layout.stages[stage]
    priority = site.layout.classes[settings.class_index].priority
    return settings.station == leaving or has_room(site, now, settings.station, priority)


def set_out(site: Site, stage: int) -> tuple[Visit, Site]:
    """Draw all that chance decides about a visit."""
    visit, site = site.draw(stage)  # each stage has a stream of visits, with its own number
    for stream in site.layout.stages[stage].pool_streams:
        service = visit.service
        if stream is not None:  # this pool has a service time of its own
            service, site = site.draw(stream)
        visit = visit._replace(by_pool=(*visit.by_pool, service))
    setup_stream = site.layout.stages[stage].setup_stream
    if setup_stream is not None:
        setup, site = site.draw(setup_stream)
        visit = visit._replace(setup=setup)
    return visit, site


def balks(
    site: Site, now: float, customer: Visitor, visit: Visit, leaving: int | None = None
) -> tuple[bool, Site]:
    """Return whether a customer chooses not to join, by the chance that a rule gives."""
    settings = site.layout.stations[visit.station]
    if settings.balk is None:
        return False, site
    chance = ask(site, now, settings.balk, visit.stage, customer, visit.service, leaving=leaving)
    coin, site = site.draw(settings.balk_stream)
    side, site = site.toss(coin, [chance])
    return side == 0, site
