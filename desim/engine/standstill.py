"""A run in which nobody can start never ends, if shifts go on or customers keep giving up."""

from collections.abc import Iterable, Iterator
from math import inf

import numpy as np

from desim.engine import log
from desim.errors import DeadlockError, InputError, quoted
from desim.model.features import Feature
from desim.model.networks.network import Network
from desim.model.periods import patterns_of

_CYCLES = 2000  # of the slowest pattern, after which nobody is likely ever to start
_CIRCLES = 20_000  # times that customers give up, likewise
_CAN_CLASH_WITH_SHIFTS = {Feature.NEEDS, Feature.TAKES, Feature.SERVED_BY, Feature.BREAKDOWNS}
_CAN_STRAND = {Feature.FORK, Feature.BULK}  # in ways that the checks for deadlock do not all see

# What is counted in cycles, and the advice, for each way of coming to a standstill.
_OF_SHIFTS = "shifts", "see that each station's servers and pools are on duty together"
_OF_UNITS = (
    "longest patience",
    "this is a deadlock over kept units, so add units, or have them taken in one order",
)
_OF_WAITING_FOR_EACH_OTHER = (
    "shifts or breakdowns",
    "a group or a join waits for those who wait for its places or units, so give more of those, "
    "or give the group a timeout",
)

# By what happens in a row of the log: the change in the number inside, at stations, and in service.
_PRESENT = np.zeros(log.SORTS, int)
_PRESENT[[log.ENTER, log.EXIT]] = 1, -1
_VISITING = np.zeros(log.SORTS, int)
_VISITING[log.ARRIVE] = 1
_VISITING[log.DEPART : log.EXIT] = -1
_SERVING = np.zeros(log.SORTS, int)
_SERVING[[log.SERVE, log.INTERRUPT, log.DONE]] = 1, -1, -1


def watched(chunks: Iterable[log.Log], network: Network) -> Iterator[log.Log]:
    """Pass a log on, unless customers wait for very long while nobody is served.

    That takes shifts that never meet those of a pool, or that always meet a breakdown. Or it
    takes a deadlock, among customers who give up one queue for another or wait for each other.
    """
    features = network.features
    by_shifts = Feature.SHIFTS in features and bool(features & _CAN_CLASH_WITH_SHIFTS)
    by_kept_units = features >= {Feature.TAKES, Feature.GIVE_UP}
    if features & _CAN_STRAND and _may_wait_for_each_other(network):
        chunks = _watched_to_the_end(chunks, network)
        if _has_endless_changes(network) and not (by_shifts or by_kept_units):
            chunks = _watched_for_stillness(chunks, network, _OF_WAITING_FOR_EACH_OTHER)
    if by_kept_units:
        chunks = _watched_for_circling(chunks, network)
    if by_shifts or by_kept_units:
        chunks = _watched_for_stillness(chunks, network, _OF_SHIFTS if by_shifts else _OF_UNITS)
    return iter(chunks)


def _may_wait_for_each_other(network: Network) -> bool:
    return network.can_hold_anyone or Feature.TAKES in network.features


def _has_endless_changes(network: Network) -> bool:
    """Whether shifts or breakdowns keep the agenda going for as long as anybody is present."""
    return bool(patterns_of(network)) or any(own.breakdowns for own in network.stations.values())


def _watched_to_the_end(chunks: Iterable[log.Log], network: Network) -> Iterator[log.Log]:
    """Pass a log on, and see that it leaves nobody behind at any station."""
    present = np.zeros(len(network.stations))
    now = 0.0
    for chunk in filter(len, chunks):
        changes = np.bincount(chunk["place"], _VISITING[chunk["what"]], minlength=len(present))
        present += changes[: len(present)]
        now = chunk["time"][-1]
        yield chunk
    stranded = [name for name, count in zip(network.stations, present, strict=True) if count]
    if stranded:
        _, advice = _OF_WAITING_FOR_EACH_OTHER
        where = ", ".join(map(quoted, sorted(stranded)))
        cause = f"the run ends with customers left at {where}; {advice}"
        raise DeadlockError(f"deadlock by time {now:.9g}", cause)


def _watched_for_stillness(
    chunks: Iterable[log.Log], network: Network, explanation: tuple[str, str]
) -> Iterator[log.Log]:
    too_long = _CYCLES * _longest_cycle(network)
    # Each has a value for each row, and goes on from the last row of the chunk before.
    present, serving, last_moved = np.zeros((3, 1))
    for chunk in filter(len, chunks):
        what = chunk["what"]
        time = chunk["time"]
        present = present[-1] + np.cumsum(_VISITING[what])
        is_at_a_station = chunk["place"] < len(network.stations)  # and not at a fork
        serving = serving[-1] + np.cumsum(_SERVING[what] * is_at_a_station)
        is_move = _PRESENT[what] | _SERVING[what]
        last_moved = np.maximum.accumulate(np.where(is_move, time, last_moved[-1]))
        is_still = (present > 0) & (serving == 0) & (time > last_moved + too_long)
        if is_still.any():
            raise _standstill_error(last_moved[is_still][0], *explanation)
        yield chunk


def _watched_for_circling(chunks: Iterable[log.Log], network: Network) -> Iterator[log.Log]:
    """Pass a log on, unless customers go round and round while nobody comes or leaves.

    One who keeps the last unit that they need may give up, be served elsewhere, and come back.
    """
    slowest = max(service.mean for service in network.services)
    longest_way = slowest * float(network.traffic.visits.sum())
    too_long = _CYCLES * max(longest_way, _longest_cycle(network))
    given_up, given_up_then, last_passed = np.zeros((3, 1))
    for chunk in filter(len, chunks):
        time = chunk["time"]
        passes_the_door = _PRESENT[chunk["what"]] != 0
        given_up = given_up[-1] + np.cumsum(chunk["what"] == log.GIVE_UP)
        at_the_door = np.where(passes_the_door, given_up, given_up_then[-1])
        given_up_then = np.maximum.accumulate(at_the_door)
        last_passed = np.maximum.accumulate(np.where(passes_the_door, time, last_passed[-1]))
        is_circling = (given_up - given_up_then > _CIRCLES) & (time > last_passed + too_long)
        if is_circling.any():
            raise InputError(
                f"standstill from time {last_passed[is_circling][0]:.9g}",
                f"customers have given up {_CIRCLES:,} times, but nobody has come or left; this is "
                "a deadlock over kept units, so add units, or have them taken in one order",
            )
        yield chunk


def _longest_cycle(network: Network) -> float:
    """Return the longest of the patterns, the mean cycles of breakdowns, and the mean patiences."""
    cycles = [sum(pattern) for pattern in patterns_of(network)]
    for station in network.stations.values():
        if station.breakdowns:
            cycles.append(station.breakdowns.up.mean + station.breakdowns.down.mean)
    cycles += [stage.patience.mean for stage in network.stages if stage.patience]
    for station in network.stations.values():
        if station.setup:
            cycles.append(station.setup.time.mean)
        if station.bulk:  # whose server may wait for a timeout, or for the next to come
            gathering = station.bulk.longest_gathering
            cycles += [1 / network.arrival_rate, gathering if gathering < inf else 0.0]
    return max(cycles)


def _standstill_error(since: float, cycle: str, advice: str) -> InputError:
    return InputError(
        f"standstill from time {since:.9g}",
        f"customers wait, but no service has started in {_CYCLES:,} cycles of the {cycle}; "
        f"{advice}",
    )
