"""Two engines, one answer. The choice changes only the speed."""

from collections.abc import Iterator

from desim.engine import kernel, stepping
from desim.engine.crowd import Crowd
from desim.engine.journeys import Journeys
from desim.errors import InputError, unknown
from desim.model.model import Model

# Rough, and used only to decide what is worth starting.
CUSTOMERS_PER_SECOND = {"step": 3e4, "fast": 2e7}
_WORTH_LOADING = 20_000  # `step` takes as long over these customers as the kernel takes to load


def choose_engine(wanted: str, model: Model, customers: float) -> str:
    name = str(wanted).lower()
    if name == "auto":
        return "fast" if model.is_single_queue and customers >= _WORTH_LOADING else "step"
    if name not in CUSTOMERS_PER_SECOND:
        raise InputError("engine", unknown("engine", wanted, ["auto", *CUSTOMERS_PER_SECOND]))
    if name == "fast" and not model.is_single_queue:
        why = f"has {len(model.lanes)} lanes" if len(model.lanes) > 1 else "has rests"
        cause = f"fast runs one lane without rests, but this model {why}; use auto or step"
        raise InputError("engine", cause)
    return name


def journeys(crowd: Crowd, engine: str) -> Iterator[Journeys]:
    if engine == "step":
        return stepping.journeys(crowd)
    return kernel.journeys(crowd)
