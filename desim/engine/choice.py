"""Two engines, one answer. The choice changes only the speed."""

from collections.abc import Iterator

from desim.engine import kernel, log, observing, stepping
from desim.engine.crowd import Crowd
from desim.engine.draws import Run
from desim.engine.journeys import Journeys
from desim.errors import InputError, unknown
from desim.model.network import AnyModel, Network

# Rough, and used only to decide what is worth starting.
CUSTOMERS_PER_SECOND = {"step": 3e4, "fast": 2e7}
_WORTH_LOADING = 20_000  # `step` takes as long over these customers as the kernel takes to load
_LONGEST_QUIET = 200_000


def choose_engine(wanted: str, model: AnyModel, customers: float) -> str:
    name = str(wanted).lower()
    if isinstance(model, Network):
        if name not in ("auto", "step"):
            raise InputError("engine", "a network needs the step engine")
        return "step"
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


def logs(run: Run, engine: str) -> Iterator[log.Log]:
    """Yield a network's log. An error says in which replication it arose."""
    quiet = 0  # rows since a customer last did anything
    try:
        for chunk in observing.logs(run):
            is_quiet = (
                len(chunk) and chunk[0, log.WHAT] > log.EXIT and chunk[:, log.WHAT].min() > log.EXIT
            )
            if (quiet := quiet + len(chunk) if is_quiet else 0) > _LONGEST_QUIET:
                raise InputError(
                    f"standstill at time {chunk[-1, log.TIME]:.9g}",
                    f"no customer has moved in {_LONGEST_QUIET:,} changes of shift, failures and "
                    "repairs; see that each station's servers and pools are on duty together",
                )
            yield chunk
    except InputError as error:
        raise InputError(
            f"{error.place} of replication {run.dice.replication}", error.cause
        ) from None
