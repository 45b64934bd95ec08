"""Little's law for one queue: a mean number is the arrival rate times a mean time."""

from desim.model.shop import Model


def by_little(model: Model, wait: float) -> dict[str, float]:
    """Return the measures that follow from the mean wait, when every arrival is served."""
    rate = model.arrival_rate
    service = model.service.mean
    return {
        "in_system": rate * (wait + service),
        "in_queue": rate * wait,
        "in_service": rate * service,
        "sojourn": wait + service,
        "wait": wait,
        "service": service,
        "utilisation": rate * service / model.servers,
        "p_blocked": 0.0,
        "p_abandon": 0.0,
        "throughput": rate,
    }
