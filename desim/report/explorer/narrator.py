"""Words for the events and parts of a shop."""

from collections.abc import Sequence
from math import floor, log10

from attrs import frozen

from desim.core import (
    Arrive,
    CustomerEvent,
    Deadline,
    Done,
    Event,
    GiveUp,
    Leave,
    Resume,
    Serve,
    Shop,
    Wait,
)
from desim.exercise.java import three_places
from desim.exercise.transcript import Transcript
from desim.model.model import Model


@frozen
class Narrator:
    """Speaks as the exercise does if it has that `transcript`, and otherwise in its own words."""

    transcript: Transcript | None = None
    lane_names: Sequence[str] = ()
    decimals: int = 3

    @classmethod
    def of(cls, model: Model) -> "Narrator":
        shortest = min(1 / model.arrival_rate, model.service.mean)
        return cls(None, [lane.name for lane in model.lanes], max(2 - floor(log10(shortest)), 1))

    def time(self, time: float) -> str:
        return three_places(time) if self.transcript else f"{time:.{self.decimals}f}"

    def server(self, number: int) -> str:
        is_counter = self.transcript and number in self.transcript.counters
        return f"self-check {number}" if is_counter else f"server {number}"

    def lane(self, index: int) -> str:
        name = self.lane_names[index][:60] if self.lane_names else ""
        return f"lane {index + 1}" + (f" ({name})" if name else "")

    def brief(self, event: Event) -> str:
        who = f" #{event.customer.number}" if isinstance(event, CustomerEvent) else ""
        return f"{self.time(event.time)} {type(event).__name__}{who}"

    def line(self, event: Event, shop: Shop) -> str:
        if self.transcript and (line := self.transcript.line(event, shop)):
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
