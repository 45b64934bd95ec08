"""A log with classes or activities, as a network."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from desim.arrays import Indices
from desim.errors import InputError, quoted
from desim.fitting.findings import Finding, service_from_sample
from desim.fitting.patience import Patience, patience_of
from desim.fitting.rates import Rates
from desim.logs.records.log import Log
from desim.logs.sheets.grid import Labels
from desim.model.changes.shop_as_network import QUEUE
from desim.model.networks.classes import CustomerClass
from desim.model.networks.network import EVERYONE, Network
from desim.model.networks.stations import Station

_FEWEST = 10  # visits, from which a class gets its own law or routing at a station


@frozen
class FittedStation:
    """What the log says of one station, for everyone or for one class."""

    count: int
    service: Finding | None
    patience: Patience | None
    next: Mapping[str, float]
    servers: int | None
    wait: float | None


@frozen
class FittedClass:
    """Those of one class who enter at one station."""

    share: float
    enter: str
    rates: Rates = field(eq=False, repr=False)
    stations: Mapping[str, FittedStation]


@frozen
class Structure:
    stations: Mapping[str, FittedStation]
    classes: Mapping[str, FittedClass]
    log: Log = field(eq=False, repr=False)  # with each visit's arrival and wait filled in

    def network(self, arrivals: Finding, servers: int | None, **keys: Any) -> Network:
        """Classes share one stream, unless the rate of any varies. Then each has its own."""
        stations = {
            name: Station(
                servers=servers or x.servers or 1,
                service=x.service.law if x.service else "deterministic(0)",
                patience=x.patience and x.patience.law,
                next=x.next,
            )
            for name, x in self.stations.items()
        }
        if list(self.classes) == [EVERYONE]:
            return Network(stations=stations, arrivals=arrivals.law, **keys)
        assert arrivals.rates is not None
        is_shared = not (arrivals.varies or any(x.rates.varies for x in self.classes.values()))
        classes = {}
        for name, kind in self.classes.items():
            own, alike = kind.stations.items(), arrivals.rates.alike
            source: dict[str, Any] = (
                {"share": kind.share} if is_shared else {"arrivals": kind.rates.profile(alike)}
            )
            classes[name] = CustomerClass(
                enter=kind.enter,
                service={at: x.service.law for at, x in own if x.service},
                patience={at: x.patience.law for at, x in own if x.patience},
                next={at: x.next for at, x in own if x.count >= _FEWEST and len(stations) > 1},
                **source,
            )
        shared = arrivals.law if is_shared else None
        return Network(stations=stations, classes=classes, arrivals=shared, **keys)


def structure_of(log: Log, rates: Rates, place: str) -> Structure:
    assert log.arrivals is not None
    rows = len(log.arrivals.values)
    at = log.labels.get("activity", Labels(np.zeros(rows, np.intp), [QUEUE]))
    cases = log.labels["case"].codes if "case" in log.labels else np.arange(rows)
    by_case = np.argsort(cases, kind="stable")
    stays = np.diff(cases[by_case]) == 0
    following = np.full(rows, -1)
    following[by_case[:-1][stays]] = by_case[1:][stays]
    log = _with_waits(log, following)

    def visits(own: Indices, name: str, fewest: int = 1) -> FittedStation:
        part = log[own]
        lengths = part.services.values if part.services else np.empty(0)
        onward = following[own if part.hung_up is None else own[~part.hung_up]]
        moves = Counter(at.codes[onward[onward >= 0]].tolist())
        waits = part.observed_waits()
        is_timed = (lengths >= 0).sum() >= fewest and (lengths > 0).any()
        return FittedStation(
            count=len(own),
            service=service_from_sample(lengths, f"{place}, {quoted(name)}") if is_timed else None,
            patience=patience_of(part.waits, part.hung_up),
            next={at.names[to]: count / len(onward) for to, count in moves.most_common()},
            servers=part.most_in_service(),
            wait=float(waits.mean()) if len(waits) else None,
        )

    entries, classes = log.entries, {}
    kinds = log.labels.get("class", Labels(np.zeros(rows, np.intp), [EVERYONE]))
    for label, members in kinds[entries].groups().items():
        own = np.flatnonzero(np.isin(cases, cases[entries[members]]))
        fewest = _FEWEST if len(at.names) > 1 else 1
        groups = at[own].groups().items() if "class" in log.labels else ()
        stations = {name: visits(own[x], name, fewest) for name, x in groups}
        doors = at[entries[members]].groups()
        for door, comers in doors.items():
            who = np.isin(np.arange(len(rates.who)) - log.from_gaps, members[comers])
            name = label if len(doors) == 1 else f"{label} from {door}"
            classes[name] = FittedClass(
                len(comers) / len(entries), door, evolve(rates, who=who), stations
            )
    if len(classes) > 200:
        raise InputError(place, f"its classes and ways in make {len(classes):,} kinds, above 200")
    in_order = sorted(at.groups().items(), key=lambda item: item[1][0])
    return Structure({name: visits(own, name) for name, own in in_order}, classes, log)


def _with_waits(log: Log, following: Indices) -> Log:
    """Where the log shows only starts, a visit's wait began when the one before it ended."""
    if "case" not in log.labels or log.waits is not None or not (log.arrivals and log.services):
        return log
    starts, before = log.arrivals.values, np.flatnonzero(following >= 0)
    waits, ends = np.zeros(len(starts)), starts + np.nan_to_num(log.services.values)
    waits[following[before]] = np.maximum(starts[following[before]] - ends[before], 0)
    return evolve(log, arrivals=evolve(log.arrivals, values=starts - waits), waits=waits)
