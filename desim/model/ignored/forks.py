"""The forks, and the keys of a fork, that can do nothing."""

from collections.abc import Iterator

from desim.model.ignored.setting import Ignored
from desim.model.ignored.use import Use


def ignored_in(use: Use) -> Iterator[Ignored]:
    network = use.network
    for name, fork in network.forks.items():
        if name not in use.visits:
            yield Ignored(("forks", name), "nobody ever comes to it")
            continue
        if fork.cancel and fork.needed == len(fork.to) and not _can_lose_a_copy(use, name):
            reason = "the join waits for every copy, so give a smaller wait_for"
            yield Ignored(("forks", name, "cancel"), reason)
        goes_its_own_way = (
            stage.is_on_route or name in network.all_classes[stage.class_name].next
            for stage in use.visits[name]
        )
        if fork.next and all(goes_its_own_way):
            reason = "every class that comes here has a route, or a next of its own"
            yield Ignored(("forks", name, "next"), reason)


def _can_lose_a_copy(use: Use, name: str) -> bool:
    network = use.network
    for at in use.reached:
        stage = network.stages[at]
        if stage.forked_at is not None and network.stages[stage.forked_at].station == name:
            may_leave = stage.patience or network.places[stage.station].balk
            if may_leave or network.traffic.refusing[at]:
                return True
    return False
