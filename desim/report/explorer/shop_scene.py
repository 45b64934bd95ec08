"""A shop, as the explorer shows it."""

from collections.abc import Iterator, Sequence
from itertools import islice
from operator import is_
from typing import Any, cast

from attrs import frozen

from desim.core import (
    Arrive,
    Customer,
    CustomerEvent,
    Deadline,
    Done,
    Event,
    GiveUp,
    Leave,
    Resume,
    Serve,
    Shop,
    State,
    Wait,
)
from desim.engine.step.shop import Endless
from desim.exercise.transcript import Transcript
from desim.model.shop import Model
from desim.report.explorer.scene import QUEUE, SERVERS, Panel, Scene, Server, decimals_for, queueing

_LANES = 12  # that are drawn


@frozen
class ShopScene(Scene):
    """Speaks as the exercise does if it has that `transcript`, and otherwise in its own words."""

    what = "shop"
    transcript: Transcript | None = None
    lane_names: Sequence[str] = ()
    decimals: int = 3
    time_scale: float = 1.0  # from the run's clock to the unit that is shown

    @classmethod
    def of(cls, model: Model, time_scale: float = 1.0) -> "ShopScene":
        shortest = min(1 / model.arrival_rate, model.service.mean)
        return cls(None, [lane.name for lane in model.lanes], decimals_for(shortest), time_scale)

    def time(self, time: float) -> str:
        if self.transcript:
            return self.transcript.wording.time(time)
        return f"{time * self.time_scale:.{self.decimals}f}"

    def server(self, number: int) -> str:
        is_counter = self.transcript and number in self.transcript.counters
        return f"self-check {number}" if is_counter else f"server {number}"

    def lane(self, index: int) -> str:
        name = self.lane_names[index][:60] if self.lane_names else ""
        return f"lane {index + 1}" + (f" ({name})" if name else "")

    def who(self, event: Event) -> int:
        return 0 if isinstance(event, Resume) else Scene.who(self, event)

    def line(self, event: Event, state: State) -> str:
        if self.transcript and (line := self.transcript.line(event, state.shop)):
            return line
        who = f"#{event.customer.number}" if isinstance(event, CustomerEvent) else ""
        match event:
            case Arrive():
                what = f"{who} arrives"
            case Serve(server=server):
                what = f"{who} starts with {self.server(server)}"
            case Wait(lane=lane):
                what = f"{who} waits in lane {lane + 1}"
            case Leave():
                what = f"{who} is turned away"
            case Done(server=server):
                what = f"{who} ends with {self.server(server)}"
            case GiveUp():
                what = f"{who} gives up"
            case Deadline():
                what = f"(patience of {who} ends)"
            case Resume(server=server):
                what = f"({self.server(server)} is back from a rest)"
            case _:
                return self.brief(event)
        return f"{self.time(event.time)} {what}"

    def setting(self, state: State) -> dict[str, Any]:
        return {"hidden": max(len(state.shop.lanes) - _LANES, 0), "what": "lanes"}

    def lanes(self, state: State) -> Iterator[Panel]:
        shop = state.shop
        for index, lane in enumerate(islice(shop.lanes, _LANES)):
            numbers, idle = _servers_of(shop, index)
            hidden = len(numbers) - SERVERS
            yield Panel(
                self.lane(index),
                queueing(len(lane.queue), lane.limit),
                tuple(Server(self.server(n), *_doing(shop, n)) for n in numbers[:SERVERS]),
                f"+{hidden} servers ({idle} idle in all)" if hidden > 0 else "",
                tuple(customer.number for customer in islice(lane.queue, QUEUE)),
                len(lane.queue),
            )

    def compare(self, before: State, after: State) -> tuple[list[str], list[str]]:
        old = before.shop
        new = after.shop
        parts = list(self._changed(old, new))
        shared = []
        for name in ("lanes", "servers"):
            was = getattr(old, name)
            now = getattr(new, name)
            same = len(now) if now is was else sum(map(is_, was, now))
            if same:
                shared.append(f"{same} of {len(now)} {name}")
        for name in ("arrivals", "services", "rests"):
            if getattr(new, name) is getattr(old, name):
                shared.append(f"the stream of {name}")
            else:
                parts.append(f"the stream of {name} moved on")
        return parts, shared

    def _changed(self, old: Shop, new: Shop) -> Iterator[str]:
        drawn = False
        for index, (was, lane) in enumerate(islice(zip(old.lanes, new.lanes, strict=True), _LANES)):
            if lane.queue is not was.queue:
                drawn = True
                yield f"queue of lane {index + 1}: {len(was.queue)} \u2192 {len(lane.queue)}"
            servers, _ = _servers_of(old, index)
            for server in servers[:SERVERS]:
                if new.servers[server - 1] is not old.servers[server - 1]:
                    drawn = True
                    yield f"{self.server(server)}: {_change(old, new, server)}"
        if not drawn and (new.lanes is not old.lanes or new.servers is not old.servers):
            yield "a part of the shop that is not drawn"


def _servers_of(shop: Shop, index: int) -> tuple[Sequence[int], int]:
    """Return a lane's servers, and how many are idle. Of unlimited ones, those used so far."""
    lane = shop.lanes[index]
    idle = cast(object, lane.idle)
    if isinstance(idle, Endless):
        return range(1, len(shop.servers) + 1), len(idle.idle)
    return lane.servers, len(lane.idle)


def _change(old: Shop, new: Shop, server: int) -> str:
    was, _ = _doing(old, server)
    now, _ = _doing(new, server)
    return "next customer" if was == now == "busy" else f"{was} \u2192 {now}"


def _doing(shop: Shop, server: int) -> tuple[str, int]:
    """Return a server's status, and the number of their customer, or 0 if they have none."""
    who = shop.servers[server - 1]
    return ("busy", who.number) if isinstance(who, Customer) else (who.value, 0)
