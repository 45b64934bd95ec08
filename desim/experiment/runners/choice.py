"""Which runner a model gets."""

from desim.experiment.runners.network import NetworkRunner
from desim.experiment.runners.runner import Runner
from desim.experiment.runners.shop import ShopRunner
from desim.experiment.runners.shop_as_network import ShopAsNetworkRunner
from desim.model.changes.shop_as_network import runs_as_a_network
from desim.model.networks.network import AnyModel, Network


def runner_for(model: AnyModel) -> Runner:
    """Return the object that knows how this model runs."""
    if isinstance(model, Network):
        return NetworkRunner(model)
    if runs_as_a_network(model):
        return ShopAsNetworkRunner.of(model)
    return ShopRunner(model)
