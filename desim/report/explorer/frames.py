"""A fold from a run to the frames that the page displays.

As in the states themselves, what a step did not change is stored once: a frame holds indexes
into one list of pieces.
"""

from collections.abc import Hashable
from itertools import islice
from typing import Any

from attrs import define, field, frozen

from desim.core import Event, State, trace
from desim.errors import InputError
from desim.report.explorer.scene import Panel, Scene, Seen, Server

MOST_STEPS = 10_000
_AGENDA = 8  # pending events that are shown


@frozen
class Recording:
    """The frames of a run. explorer.js names the items of frames and pieces as it unpacks them."""

    first_step: int
    frames: list[list[Any]]
    pieces: list[Hashable]
    goes_on: bool
    failure: str | None  # why the run stopped short, as in a deadlock


@define
class _Recorder:
    scene: Scene
    pieces: dict[Hashable, int] = field(factory=dict)
    seen: Seen = Seen()

    def frame(self, before: State | None, event: Event | None, state: State) -> list[Any]:
        seen = self.seen.statistics
        scene = self.scene
        changed, shared = self._compare(before, state) if before else ([], [])
        return [
            float(f"{state.now:.12g}"),
            scene.who(event) if event else 0,
            self._piece(type(event).__name__ if event else "Start"),
            scene.line(event, state) if event else f"{scene.time(0)} (opening time)",
            self._piece(tuple(map(self._panel, scene.lanes(state)))),
            [self._piece(scene.brief(pending)) for pending in islice(state.pending(), _AGENDA)],
            len(state.agenda),
            [seen.arrived, seen.served, seen.left, seen.abandoned, seen.present],
            self._piece(scene.time(seen.mean_wait) if seen.started else "-"),
            self._piece(self.seen.gone),
            list(map(self._piece, changed)),
            list(map(self._piece, shared)),
        ]

    def _panel(self, lane: Panel) -> int:
        servers = tuple(self._server(server) for server in lane.servers)
        parts = lane.name, servers, lane.more_servers, lane.queue, lane.length, lane.about
        return self._piece(tuple(map(self._piece, parts)))

    def _server(self, server: Server) -> int:
        name, *rest = server
        return self._piece((self._piece(name), *rest))

    def _piece(self, piece: Hashable) -> int:
        """Return the index of a piece, and store it if it is new."""
        return self.pieces.setdefault(piece, len(self.pieces))

    def _compare(self, before: State, after: State) -> tuple[list[str], list[str]]:
        """Say what is new in a state, and what is the very same object as in the one before."""
        changed = ["the clock moved on"] if after.now != before.now else []
        changed.append(f"agenda: 1 event taken, {after.scheduled - before.scheduled} added")
        untouched = len(before.agenda) - 1
        pending = [f"{untouched} of the pending events"] if untouched > 0 else []
        if after.shop is before.shop:
            return changed, [f"the whole {self.scene.what}", *pending]
        parts, shared = self.scene.compare(before, after)
        return changed + parts, pending + shared


def record(state: State, scene: Scene, first_step: int = 0, steps: int = MOST_STEPS) -> Recording:
    """Record the state after `first_step` steps, and up to `steps` more."""
    recorder = _Recorder(scene)
    number = 0
    failure = None
    frames = [recorder.frame(None, None, state)] if first_step == 0 else []
    try:
        for number, (event, after) in enumerate(islice(trace(state), first_step + steps), start=1):
            recorder.seen = scene.after(recorder.seen, event)
            if number >= first_step:
                frames.append(recorder.frame(state, event, after))
            state = after
    except InputError as error:
        if not scene.shows_failure:
            raise
        failure = f"The run stops here: {error}."
    if not frames:
        raise InputError("from_step", f"the run has only {number:,} steps")
    goes_on = not (state.finished or failure)
    return Recording(first_step, frames, list(recorder.pieces), goes_on, failure)
