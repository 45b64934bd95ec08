"""The records of exact.json as models, each with its exact values by where desim gives them."""

import json
from math import inf

import desim
from desim import CustomerClass, Network, RateProfile, Shifts, Station
from tests.support import SHARED

PATH = SHARED / "networks/exact.json"
RECORDS = {x["id"]: x for x in json.loads(PATH.read_text())} if PATH.exists() else {}
_NAMES = {
    "Wq": "wait",
    "Wq_served": "wait",
    "wait_total": "wait",
    "wait_first": "first_wait",
    "W": "sojourn",
    "Lq": "in_queue",
    "L": "in_system",
    "visit_rate": "throughput",
    "p_down": "downtime",
    "p_serving": "utilisation",
    **{x: x for x in ("utilisation", "p_wait", "throughput", "p_abandon")},
}


def law(spec):
    return desim.distribution(spec["type"], **{x: y for x, y in spec.items() if x != "type"})


def at_rate(rate):
    return f"exponential(rate={rate})"


def _each(values, table):
    """Values that are lists, by station or by class."""
    return {
        (table, str(at), _NAMES[key]): value
        for key, listed in values.items()
        if key in _NAMES and isinstance(listed, list)
        for at, value in enumerate(listed)
        if value is not None
    }


def _single(values, table=None):
    return {
        (table, "0", _NAMES[x]): y
        for x, y in values.items()
        if x in _NAMES and not isinstance(y, list)
    }


def _routed(given, means):
    return {
        str(at): Station(
            servers=inf if servers == "delay" else servers,
            service=f"exponential({mean!r})",
            next={str(to): chance for to, chance in enumerate(row)},
        )
        for at, (servers, mean, row) in enumerate(
            zip(given["servers"], means, given["routing"], strict=True)
        )
    }


def translated(record):
    """Return a model, and its values by (table, name, measure). No table means the whole."""
    given, values, family = record["parameters"], record["values"], record["family"]
    if family == "jackson":
        rates = enumerate(given["external_rates"])
        classes = {
            str(at): CustomerClass(arrivals=at_rate(x), enter=str(at)) for at, x in rates if x
        }
        model = Network(
            stations=_routed(given, [1 / x for x in given["service_rates"]]), classes=classes
        )
        return model, _each(values, "stations") | {(None, "", "sojourn"): values["sojourn"]}
    if family == "closed_mva":
        model = Network(
            stations=_routed(given, given["mean_service"]), population=given["population"]
        )
        return model, _each(values, "stations") | {(None, "", "sojourn"): values["cycle_time"]}
    if family == "machine_repair":
        up = Station(servers=inf, service=at_rate(given["failure_rate"]), next={"0": 1})
        down = Station(servers=given["repairers"], service=at_rate(given["repair_rate"]))
        return Network(stations={"up": up, "0": down}, population=given["machines"]), _single(
            values, "stations"
        )
    if "arrival_rates" in given and family != "transient_mtmct":
        return _priorities(given, values, "resume" if "preemptive" in family else None)
    if family == "tandem_blocking":
        sizes = zip(
            given["service_rates"],
            given["servers"],
            given["capacities"],
            ({"1": 1}, {}),
            strict=True,
        )
        stations = {
            str(at): Station(service=at_rate(rate), servers=servers, capacity=most, next=onward)
            for at, (rate, servers, most, onward) in enumerate(sizes)
        }
        whole = {
            "throughput": "throughput",
            "p_blocked": "p_loss",
            "held": "time_blocked",
            "sojourn": "sojourn",
        }
        exact = _each(values, "stations") | {(None, "", x): values[y] for x, y in whole.items()}
        return Network(stations=stations, arrivals=at_rate(given["arrival_rate"])), exact
    if family == "transient_mtmct":
        lengths = [given["period_length"]] * len(given["servers"])
        schedule = Shifts(counts=given["servers"], durations=lengths, interrupt=True)
        model = Network(
            arrivals=RateProfile(rates=given["arrival_rates"], durations=lengths),
            stations={"0": Station(servers=schedule, service=at_rate(given["service_rate"]))},
            day=sum(lengths),
        )
        return model, _each(values, "periods")
    return _one_queue(given, values, family)


def _priorities(given, values, preempt):
    rates = given["arrival_rates"]
    laws = list(map(law, given.get("services", ()))) or [at_rate(given["service_rate"])] * len(
        rates
    )
    classes = {
        str(at): CustomerClass(arrivals=at_rate(rate), priority=at, service={"0": laws[at]})
        for at, rate in enumerate(rates)
    }
    station = Station(servers=given.get("servers", 1), preempt=preempt)
    return Network(stations={"0": station}, classes=classes), _each(values, "classes") | _single(
        values, "stations"
    )


def _one_queue(given, values, family):
    service = law(given["service"]) if "service" in given else at_rate(given.get("service_rate", 1))
    keys = {"servers": given.get("servers", 1), "service": service}
    arrivals = at_rate(given.get("arrival_rate") or given["batch_rate"])
    batch = 1
    if family == "mdc":
        keys["service"] = f"deterministic({given['service_time']})"
    elif family == "mg1_sjf":
        keys["discipline"] = "shortest"
    elif "patience" in given:
        keys["patience"] = f"deterministic({given['patience']})"
    elif "fails" in given:
        up, down = at_rate(given["failure_rate"]), at_rate(given["repair_rate"])
        keys["breakdowns"] = {"up": up, "down": down, "clock": given["fails"]}
    elif "batch_rate" in given:
        batch = f"discrete({given['batch_sizes']}, {given['batch_probabilities']})"
    return Network(arrivals=arrivals, batch=batch, stations={"0": Station(**keys)}), _single(
        values, "stations"
    )


def part(whole, table, name):
    if table == "periods":
        return whole.periods[int(name)]
    return getattr(whole, table)[name] if table else whole
