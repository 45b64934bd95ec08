"""A shop with shared servers or a population runs as a network, but is reported as a shop."""

from collections.abc import Iterator

from attrs import frozen

from desim.experiment.runners.network import NetworkRunner
from desim.experiment.runners.queues import QueueTraits
from desim.experiment.runners.runner import ReportedPart
from desim.experiment.runners.shop import ShopRunner
from desim.model.changes.shop_as_network import runnable
from desim.model.networks.network import Network
from desim.model.shop import Model
from desim.theory.solution import Solution


@frozen
class ShopAsNetworkRunner(NetworkRunner):
    """Only a network's engines can do what such a shop needs."""

    as_shop: ShopRunner

    @classmethod
    def of(cls, shop: Model) -> "ShopAsNetworkRunner":
        network = runnable(shop)
        assert isinstance(network, Network)
        return cls(network, ShopRunner(shop))

    def parts(self, theory: Solution) -> Iterator[ReportedPart]:
        return self.as_shop.parts(theory)

    def queues(self) -> list[QueueTraits]:
        return self.as_shop.queues()

    @property
    def has_infinite_wait(self) -> bool:
        return self.as_shop.has_infinite_wait
