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

_FEWEST = 10  # visits, from which a class gets its own service or routing at a station
_MOST_CLASSES = 200
_NONE = -1  # in place of a row


@frozen
class FittedStation:
    """What the log says of one station, for everyone or for one class."""

    count: int
    service: Finding | None
    patience: Patience | None
    next: Mapping[str, float]
    servers: int | None
    wait: float | None

    def in_a_model(self, servers: int | None) -> Station:
        """Return the station, with these servers or else with those that the log shows."""
        seen = 1 if self.servers is None else self.servers
        return Station(
            servers=servers or seen,
            service=self.service.distribution if self.service else "deterministic(0)",
            patience=self.patience.law if self.patience else None,
            next=self.next,
        )


@frozen
class FittedClass:
    """Those of one class who enter at one station."""

    share: float
    enter: str
    rates: Rates = field(eq=False, repr=False)
    stations: Mapping[str, FittedStation]

    def in_a_model(self, has_routes: bool, **source: Any) -> CustomerClass:
        """Return the class, with whatever the log shows of it apart from the others."""
        service, patience, routes = {}, {}, {}
        for name, visits in self.stations.items():
            if visits.service:
                service[name] = visits.service.distribution
            if visits.patience:
                patience[name] = visits.patience.law
            if has_routes and visits.count >= _FEWEST:
                routes[name] = visits.next
        return CustomerClass(
            enter=self.enter, service=service, patience=patience, next=routes, **source
        )


@frozen
class Structure:
    """The stations and the classes that a log shows."""

    stations: Mapping[str, FittedStation]
    classes: Mapping[str, FittedClass]
    log: Log = field(eq=False, repr=False)  # with each visit's arrival and wait filled in

    def network(self, arrivals: Finding, servers: int | None, **keys: Any) -> Network:
        """Return the network. Its classes share one stream, unless the rate of any varies."""
        stations = {name: visits.in_a_model(servers) for name, visits in self.stations.items()}
        if list(self.classes) == [EVERYONE]:
            return Network(stations=stations, arrivals=arrivals.law, **keys)
        assert arrivals.rates is not None
        any_varies = arrivals.varies or any(fitted.rates.varies for fitted in self.classes.values())
        has_routes = len(stations) > 1
        classes = {}
        for name, fitted in self.classes.items():
            if any_varies:
                profile = fitted.rates.profile(arrivals.rates.alike)
                classes[name] = fitted.in_a_model(has_routes, arrivals=profile)
            else:
                classes[name] = fitted.in_a_model(has_routes, share=fitted.share)
        shared = None if any_varies else arrivals.law
        return Network(stations=stations, classes=classes, arrivals=shared, **keys)


@frozen
class _Visits:
    """The rows of a log, each a visit by one case to one station."""

    log: Log
    stations: Labels
    cases: Indices
    following: Indices  # the row of the same case's next visit, or `_NONE`
    place: str  # for errors

    def fitted(self, rows: Indices, station: str, fewest: int = 1) -> FittedStation:
        """Fit some of the visits to one station. Their service needs at least `fewest` times."""
        part = self.log[rows]
        lengths = part.services.values if part.services else np.empty(0)
        service = None
        if (lengths >= 0).sum() >= fewest and (lengths > 0).any():
            service = service_from_sample(lengths, f"{self.place}, {quoted(station)}")
        served = rows if part.hung_up is None else rows[~part.hung_up]
        onward = self.following[served]
        moves = Counter(self.stations.codes[onward[onward != _NONE]].tolist())
        names = self.stations.names
        waits = part.observed_waits()
        return FittedStation(
            count=len(rows),
            service=service,
            patience=patience_of(part.waits, part.hung_up),
            next={names[code]: count / len(onward) for code, count in moves.most_common()},
            servers=part.most_in_service(),
            wait=float(waits.mean()) if len(waits) else None,
        )

    def of_cases(self, cases: Indices) -> dict[str, FittedStation]:
        """Fit each station to the visits of these cases alone."""
        rows = np.flatnonzero(np.isin(self.cases, cases))
        fewest = _FEWEST if len(self.stations.names) > 1 else 1
        groups = self.stations[rows].groups()
        return {name: self.fitted(rows[there], name, fewest) for name, there in groups.items()}


def structure_of(log: Log, rates: Rates, place: str) -> Structure:
    """Fit the stations and the classes of a log."""
    assert log.arrivals is not None
    size = len(log.arrivals.values)
    stations = log.labels.get("activity", _one_label(QUEUE, size))
    cases = log.labels["case"].codes if "case" in log.labels else np.arange(size)
    following = _following(cases)
    visits = _Visits(_with_waits(log, following), stations, cases, following, place)
    classes = _classes(visits, rates)
    if len(classes) > _MOST_CLASSES:
        cause = f"its classes and ways in make {len(classes):,} classes, above {_MOST_CLASSES}"
        raise InputError(place, cause)
    groups = stations.groups()
    by_first_visit = sorted(groups, key=lambda name: groups[name][0])
    fitted = {name: visits.fitted(groups[name], name) for name in by_first_visit}
    return Structure(fitted, classes, visits.log)


def _one_label(name: str, size: int) -> Labels:
    return Labels(np.zeros(size, np.intp), [name])


def _following(cases: Indices) -> Indices:
    """Return for each row the next row of the same case."""
    by_case = np.argsort(cases, kind="stable")
    is_same_case = np.diff(cases[by_case]) == 0
    following = np.full(len(cases), _NONE)
    following[by_case[:-1][is_same_case]] = by_case[1:][is_same_case]
    return following


def _classes(visits: _Visits, rates: Rates) -> dict[str, FittedClass]:
    """Fit a class for each label in the log, and for each station at which that label enters."""
    log = visits.log
    entries = log.entries
    labels = log.labels.get("class", _one_label(EVERYONE, len(visits.cases)))
    numbers = np.arange(len(rates.who))  # of the arrivals in `rates`, among the entries
    if log.from_gaps:
        numbers -= 1  # the first is only the start of the watch
    classes = {}
    for label, members in labels[entries].groups().items():
        firsts = entries[members]
        stations = visits.of_cases(visits.cases[firsts]) if "class" in log.labels else {}
        doors = visits.stations[firsts].groups()
        for door, comers in doors.items():
            name = label if len(doors) == 1 else f"{label} from {door}"
            own_rates = evolve(rates, who=np.isin(numbers, members[comers]))
            classes[name] = FittedClass(len(comers) / len(entries), door, own_rates, stations)
    return classes


def _with_waits(log: Log, following: Indices) -> Log:
    """Where the log shows only starts, let a visit's wait begin when the one before it ended."""
    if "case" not in log.labels or log.waits is not None or not (log.arrivals and log.services):
        return log
    starts = log.arrivals.values
    ends = starts + np.nan_to_num(log.services.values)
    before = np.flatnonzero(following != _NONE)
    after = following[before]
    waits = np.zeros(len(starts))
    waits[after] = np.maximum(starts[after] - ends[before], 0)
    return evolve(log, arrivals=evolve(log.arrivals, values=starts - waits), waits=waits)
