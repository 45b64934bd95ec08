"""Which measures a model makes certain, for those who set targets on estimates."""

from desim.experiment.runners.scope import Scopes, of_shop

__all__ = ["Scopes", "of_shop"]
