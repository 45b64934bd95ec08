"""Which runner a model gets."""

from desim.experiment.runners.closed_shop import ClosedShopRunner
from desim.experiment.runners.network import NetworkRunner
from desim.experiment.runners.runner import Runner
from desim.experiment.runners.shop import ShopRunner
from desim.model.networks.network import AnyModel, Network


def runner_for(model: AnyModel) -> Runner:
    """Return the object that knows how this model runs."""
    if isinstance(model, Network):
        return NetworkRunner(model)
    if model.population:
        return ClosedShopRunner.of(model)
    return ShopRunner(model)
