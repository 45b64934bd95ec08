"""Settings that cannot do what they say in the model where they stand.

Such a setting is most likely a slip, but the model has a meaning all the same. So it runs, with a
warning. Each function here takes a key, and asks in what model that key can do nothing.
"""

from collections.abc import Iterator

from desim.model.ignored import classes, forks, shops, stations, times
from desim.model.ignored.setting import Ignored
from desim.model.ignored.use import Use
from desim.model.networks.network import AnyModel, Network


def ignored_in(model: AnyModel) -> Iterator[Ignored]:
    if isinstance(model, Network):
        use = Use(model)
        yield from stations.ignored_in(use)
        yield from classes.ignored_in(use)
        yield from forks.ignored_in(use)
    else:
        yield from shops.ignored_in(model)
    yield from times.ignored_in(model)
