"""A network's events in words, for the explorer's transcript."""

from collections.abc import Sequence

from desim.core import CustomerEvent, Event
from desim.network import events
from desim.network.site import Site, Visitor

NAME_LENGTH = 60

_PHRASES: dict[type, str] = {
    events.Arrive: "{who} arrives at {here}",
    events.Wait: "{who} waits at {here}",
    events.Done: "{who} ends at {here}",
    events.Leave: "{who} is turned away from {here}",
    events.Balk: "{who} balks at {here}",
    events.Break: "(a break is due at {here})",
    events.GiveUp: "{who} gives up at {here}",
    events.Interrupt: "{who} is interrupted at {here}",
    events.Deadline: "(patience of {who} ends)",
    events.Review: "(whoever now can, starts at {here})",
    events.Finish: "(the work of {who} is done, unless the speed has changed)",
    events.SetUp: "{who} has a server at {here}, who is being set up",
    events.Ready: "(the setup for {who} is due to end)",
    events.SetUpEnds: "(the setup for {who} ends at {here})",
    events.Timeout: "(a timeout at {here}, for one who may have started)",
    events.Gather: "(any group that is ready, starts at {here})",
    events.EndGroup: "(a group's service ends at {here})",
    events.Branch: "{who} sets out",
    events.Join: "(the join of {who} is settled)",
    events.Cancel: "{who} is cancelled at {here}",
    events.Fail: "fails",
    events.Repair: "is repaired",
    events.Install: "is installed",
}


def in_words(event: Event, site: Site, names: Sequence[str]) -> str | None:
    """Say what happened, if there are words for it. `names` are of the places, and the pools."""
    if isinstance(event, CustomerEvent):
        return _of_a_customer(event, site, names)
    here = names[getattr(event, "station", 0)]
    match event:
        case events.Enter(class_index=class_index):
            return f"(at the door: class {site.layout.classes[class_index].name[:NAME_LENGTH]})"
        case events.Away():
            return "(one goes away for a while)"
        case events.Take(pool=pool):
            return f"(a unit of {names[pool]} is taken)"
        case events.GiveBack(pool=pool):
            return f"(a unit of {names[pool]} is given back)"
        case events.Shift(resource=resource):
            return f"({names[resource]} now has {site.resources[resource].on_duty} on duty)"
        case events.StartGroup(size=size):
            return f"(a server at {here} takes a group of {size})"
        case events.Retime(station=station):
            return f"(the speed at {here} is {site.resources[station].work_clock.speed:.4g})"
        case events.Fail() | events.Repair() | events.Install():
            return f"(server {event.server} at {here} {_PHRASES[type(event)]})"
    return _phrase(event, here=here)


def _of_a_customer(event: CustomerEvent, site: Site, names: Sequence[str]) -> str | None:
    assert isinstance(event.customer, Visitor)
    copy = event.customer.copy
    who = f"#{event.customer.number}"
    if copy:
        who = f"copy {copy.branch + 1} of {who}"
    station = getattr(event, "station", 0)
    here = names[station]
    settings = site.layout.stations[station]
    match event:
        case events.Serve() if settings.fork:
            return f"{who} forks at {here}"
        case events.Serve() if settings.has_seats:
            return f"{who} starts at {here}"
        case events.Serve(server=server):
            return f"{who} starts at {here}, with server {server}"
        case events.Resume(server=server):
            return f"{who} resumes at {here}, with server {server}"
        case events.GiveUp(bound_for=int(to)):
            return f"{who} gives up at {here}, and goes on to {names[to]}"
        case events.Hold(bound_for=to):
            return f"{who} is held at {here}: {names[to]} is full"
        case events.Depart(bound_for=int(to)):
            return f"{who} goes on to {names[to]}"
        case events.Depart():
            return f"{who} goes no further" if copy else f"{who} goes out"
        case events.Rejoin(completes=completes):
            return f"{who} completes the join" if completes else f"{who} has ended"
    return _phrase(event, who=who, here=here)


def _phrase(event: Event, **words: str) -> str | None:
    phrase = _PHRASES.get(type(event))
    return None if phrase is None else phrase.format(**words)
