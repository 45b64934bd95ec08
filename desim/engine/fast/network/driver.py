"""Between turns of the compiled loop: draw numbers, make room, and hand over the log."""

from collections.abc import Iterator
from math import inf

import numpy as np

from desim.engine import log
from desim.engine.blueprint import blueprint_of
from desim.engine.compiling import compiled
from desim.engine.fast.agenda import grown
from desim.engine.fast.network import loop
from desim.engine.fast.network import site as s
from desim.engine.fast.network.blocks import Blocks
from desim.engine.fast.network.opening import blank_of
from desim.engine.fast.network.site import Site
from desim.engine.fast.rules.callbacks import Callback
from desim.engine.fast.rules.compiler import compiled_rule
from desim.engine.replication import Replication
from desim.model.networks.network import Network
from desim.network import jams
from desim.network.deadlock import deadlock_error
from desim.network.layout import Layout

# The arrays of which each run needs its own: a copy of the first, and only room for the second.
_CHANGING = (
    "clocks",
    "stations",
    "work_clocks",
    "levels",
    "resources",
    "servers",
    "ways",
    "questions",
    "cursors",
)
_SCRATCH = (
    "agenda",
    "people",
    "blocks",
    "freed",
    "circle",
    "called_off",
    "log",
    "last_view",
    "kept",
    "by_pool",
)


def logs(run: Replication[Network]) -> Iterator[log.Log]:
    """Run a replication, and yield its log in chunks. Each chunk is overwritten by the next."""
    blueprint = blueprint_of(run.model)
    blank, opening = blank_of(blueprint)
    site = _fresh(blank)
    blocks = Blocks(blueprint, run, site)
    clock = site.clocks[0]
    clock["limit"] = run.customers
    clock["until"] = run.until
    raised: list[BaseException] = []  # by a rule, or by Ctrl-C while one was asked
    callbacks = [Callback(question, raised) for question in blueprint.layout.questions]
    rules = [compiled_rule(question.rule) for question in blueprint.layout.questions]
    if rules:
        site.questions["compiled"] = [rule.address for rule in rules]
        site.questions["in_python"] = [callback.address for callback in callbacks]
    status = loop.DRY
    go_on = compiled(loop.run, size=blueprint.size)
    while status != loop.OVER:
        if status == loop.DRY:
            site = blocks.refilled(site)
            clock["is_dry"] = False
        status = go_on(site, opening)
        if raised:
            raise raised[0]
        assert status != loop.FAILED  # since Python either answers or raises
        if status == loop.STUCK:
            now, count = clock[["now", "stuck"]]
            raise deadlock_error(blueprint.layout, now, site.circle[:count].tolist())
        if status == loop.SUSPECT:
            _check_for_jam(site, blueprint.layout)
        elif status == loop.CRAMPED:
            site = _with_room(site)
        elif status in (loop.FULL, loop.OVER):
            yield site.log[: clock["rows"]]
            clock["rows"] = 0


def _fresh(blank: Site) -> Site:
    """Return a site with its own copy of what a run changes. `copy` would go field by field."""
    arrays = blank._asdict()
    for name in _CHANGING:
        old = arrays[name]
        if old.size:
            arrays[name] = np.ndarray(old.shape, old.dtype, bytearray(old.view(np.uint8)))
    for name in _SCRATCH:
        arrays[name] = np.empty(arrays[name].shape, arrays[name].dtype)
    return Site(**arrays)


def _with_room(site: Site) -> Site:
    """Return the site with its arrays grown to hold whatever the next event may add."""
    rows, pending, slots = loop.needed(site.clocks.view(np.recarray)[0])
    people = grown(site.people, slots)
    return site._replace(
        log=grown(site.log, rows),
        agenda=grown(site.agenda, pending),
        people=people,
        freed=grown(site.freed, len(people)),
        kept=grown(site.kept, len(people)),
        by_pool=grown(site.by_pool, len(people)),
    )


def _check_for_jam(site: Site, layout: Layout) -> None:
    """Describe who waits for what, so that the pure engine's own check can judge it."""
    people = site.people[: site.clocks["used"][0]]
    slots = np.flatnonzero((people["phase"] == s.QUEUEING) | people["is_held"])
    rows = people[["station", "is_held", "to", "has_started", "patience"]][slots].tolist()
    waiters = []
    for slot, (station, is_held, to, has_started, patience) in zip(slots, rows, strict=True):
        will_give_up = not has_started and patience < inf
        kept = site.keepable.repeat(site.kept[slot]).tolist()
        waiters.append(jams.Waiter(station, to if is_held else None, will_give_up, kept))
    jams.check(
        layout, site.clocks["now"][0], waiters, site.resources["most"], site.stations["busy"]
    )
