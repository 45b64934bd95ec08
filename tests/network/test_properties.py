"""What must hold at every step of any network."""

import pickle
from collections import Counter
from contextlib import suppress
from itertools import islice
from math import inf

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import desim
from desim import InputError, Network, Station, network
from desim.core import Constant, Customer, Listed, Shop, begin
from desim.engine.blueprint import blueprint_of
from desim.network import events as e
from desim.network.backlog import work_at
from desim.network.site import OUT, Door, Phase, Visit
from tests.network.strategies import any_network, with_mechanisms


def steps(model, customers=25):
    """Yield each event with the sites before and after it, as far as any deadlock."""
    state = desim.start(model, **({} if model.day else {"customers": customers}))
    with suppress(InputError):
        for event, after in islice(desim.trace(state), 120 * customers):
            yield event, state.shop, after
            state = after


def jobs(station):
    return [job for job in station.servers if job]


def could_start(site, lane):
    station, resource = site.stations[lane], site.resources[lane]
    own = site.layout.stations[lane]
    if own.is_shared:
        return True
    if own.bulk:  # a group that is not full starts only at the end of its instant
        return len(resource.groups) < resource.on_duty and len(station.queue) >= own.bulk.most
    pools = (site.resources[pool] for pool in own.needs + own.takes)
    if own.served_by and all(
        site.resources[x].in_use >= site.resources[x].on_duty for x in own.served_by
    ):
        return False
    numbers = range(int(min(resource.on_duty, len(station.servers) + 1)))
    fit = [n for n in numbers if not (resource.broken | station.taken) >> n & 1]
    return (
        fit and len(jobs(station)) < resource.on_duty and all(x.in_use < x.on_duty for x in pools)
    )


def is_at_rest(state):
    """Whether the changes of this instant have all been made and acted on."""
    return not any(x.time == state.now and e.NOTICES < x.rank < 0 for x in state.pending())


@settings(max_examples=150)
@given(any_network())
def test_customers_are_conserved_and_nobody_waits_in_vain(model):
    came, went, state = set(), 0, None
    for event, _, state in steps(model):
        site = state.shop
        if isinstance(event, e.Arrive | e.Leave | e.Depart | e.GiveUp) and not event.customer.copy:
            came.add(event.customer.number)
            went += not isinstance(event, e.Arrive) and getattr(event, "bound_for", None) is None
        inside = [x.customer for y in site.stations for x in (*y.queue, *jobs(y))]
        if model.forks:
            inside += [x.customer for x in state.pending() if isinstance(x, e.Branch)]
        assert len(inside) == len({(x.number, x.copy) for x in inside}) == site.door.present
        if state.finished or next(state.pending()).rank > e.NOTICES:  # all has been announced
            originals = sum(x.copy is None for x in inside)
            assert len(came) == site.door.entered == went + originals
        for lane, station in enumerate(site.stations) if is_at_rest(state) else ():
            assert not (station.queue and could_start(site, lane))
            own, queueing = site.layout.stations[lane], len(station.queue)
            has_place = queueing < own.room and queueing + station.busy < own.capacity
            assert not (station.blocked and has_place)
    if state.finished and state.shop.door.present:  # a deadlock, which only a whole run reports
        assert "the run ends with customers left" in visits_of(model, customers=25)


@pytest.mark.long
@settings(max_examples=150)
@given(any_network())
def test_starts_and_limits(model):
    for event, before, state in steps(model):
        site, in_use = state.shop, Counter()
        for lane, (was, now) in enumerate(zip(before.stations, site.stations, strict=True)):
            own, resource = site.layout.stations[lane], site.resources[lane]
            with_units = [x for x in jobs(now) if x.phase in (Phase.SERVING, Phase.SETTING_UP)]
            in_use.update(own.needs * len(with_units))
            in_use.update(x.customer.served_by for x in with_units)
            in_use.update(pool for x in (*now.queue, *jobs(now)) for pool in x.customer.kept)
            for server, job in enumerate(now.servers):
                # One whose setup ends has had their server since it began.
                has_just_begun = job in with_units and job.order >= was.tickets
                if has_just_begun and not isinstance(event, e.Ready):
                    servers = len(resource.groups) if own.has_seats else now.busy
                    assert servers <= resource.on_duty and not resource.broken >> server & 1
                    assert all(
                        site.resources[x].in_use <= site.resources[x].on_duty for x in own.needs
                    )
                    waiting = [x for x in was.queue if x in list(now.queue)]
                    assert all(job.priority <= other.priority for other in waiting)
            assert len(now.queue) + now.busy <= own.capacity
            # Only a cut, or going round to the same station, can overfill a queue.
            may_overfill = isinstance(event, e.Shift) or (
                isinstance(event, e.Done) and event.lane == lane
            )
            assert len(now.queue) <= max(own.room, len(was.queue)) or may_overfill
        pools = range(len(site.stations), len(site.resources))
        assert [site.resources[pool].in_use for pool in pools] == [in_use[pool] for pool in pools]


@settings(max_examples=40)
@given(any_network(), st.integers(0, 80))
def test_step_leaves_its_argument_unchanged_and_a_copy_has_the_same_future(model, pause):
    for _, _, state in islice(steps(model), pause, pause + 1):
        copy = pickle.loads(pickle.dumps(state))
        with suppress(InputError):
            assert list(islice(desim.trace(state), 60)) == list(islice(desim.trace(copy), 60))
        assert state == copy


halves = st.integers(0, 6).map(lambda count: count / 2)


@settings(max_examples=200)
@given(
    st.lists(st.tuples(halves, halves, st.just(inf) | halves), max_size=20),
    st.integers(1, 3),
    st.sampled_from([None, 0, 1, 3]),
)
def test_one_station_behaves_as_the_shop_does(people, servers, room):
    times = np.cumsum([gap for gap, _, _ in people]).tolist()
    rows = [
        (time, service, patience)
        for time, (_, service, patience) in zip(times, people, strict=True)
    ]
    customers = Listed(tuple(Customer(at + 1, *row) for at, row in enumerate(rows)))
    shop = Shop(customers, Constant(0.0)).add_lane(servers, limit=inf if room is None else room)
    station = Station(servers=servers, waiting_room=room, service="exponential(1)")
    layout = blueprint_of(Network(arrivals="exponential(1)", stations={"desk": station})).layout
    visits = Listed(tuple(Visit(service, patience, OUT, 0.0, 0) for _, service, patience in rows))
    site = network.begin(layout, [visits, Listed(tuple((t, 0, 1) for t in times))], Door(99, inf))

    def story(state):
        kinds = (desim.Arrive, desim.Wait, desim.Serve, desim.Done, desim.Leave, desim.core.GiveUp)
        events = (event for event, _ in desim.trace(state) if isinstance(event, kinds))
        return sorted((x.customer.number, x.time, type(x).__name__) for x in events)

    assert story(site) == story(begin(shop))


def visits_of(model, customers=40):
    try:
        length = {} if model.day else {"customers": customers}
        result = desim.simulate(model, replications=1, engine="step", **length)
    except InputError as error:
        return str(error)
    return result.journeys().to_pandas()


@pytest.mark.long
@settings(max_examples=60)
@given(any_network())
def test_reordering_changes_nothing(model):
    parts = {
        x: dict(reversed([*getattr(model, x).items()])) for x in ("stations", "classes", "pools")
    }
    one, other = visits_of(model), visits_of(evolve(model, **parts))
    assert one == other if isinstance(one, str) else one.equals(other)


def test_renaming_or_changing_a_station_changes_only_what_happens_there():
    def line(last, **keys):
        first = Station(service="exponential(0.5)", next={last: 0.5})
        stations = {"first": first, last: Station(service="exponential(1)", **keys)}
        visits = visits_of(Network(arrivals="exponential(1)", stations=stations))
        return [visits[visits.station == x].set_index("customer").sort_index() for x in stations]

    (first, last), (same, renamed), (_, wider) = (
        line("last"),
        line("other"),
        line("last", servers=2),
    )
    assert first.equals(same) and last.arrival.equals(renamed.arrival)
    assert last.service.equals(wider.service) and not last.service.equals(renamed.service)


def test_service_at_random_is_fair_to_old_and_new():
    """With three waiting, the one who came first is chosen a third of the time."""
    station = Station(service="exponential(1)", discipline="random")
    model, chosen = Network(population=4, stations={"desk": station}), []
    for event, before, _ in steps(model, 3000):
        if isinstance(event, e.Done) and len(queue := list(before.stations[0].queue)) == 3:
            chosen.append(queue[0].customer.number == min(x.customer.number for x in queue))
    assert np.mean(chosen) == pytest.approx(1 / 3, abs=4.5 * (2 / 9 / len(chosen)) ** 0.5)


def test_a_second_server_from_a_moment_on():
    station = Station(service="deterministic(10)")
    model = Network(arrivals="deterministic(1)", stations={"desk": station})
    moment = desim.advance(desim.start(model, customers=3), 4)

    def starts(state):
        return [event.time for event, _ in desim.trace(state) if isinstance(event, desim.Serve)]

    assert (starts(moment), starts(desim.add_server(moment, "desk"))) == ([11, 21], [4, 11])
    with pytest.raises(InputError, match="did you mean 'desk'"):
        desim.add_server(moment, "dsk")


@settings(max_examples=60)
@given(with_mechanisms())
def test_the_work_in_a_view_is_what_all_who_are_present_have_left(model):
    stations = {**model.stations, "unvisited": Station(balk="work > 0")}
    for _, _, state in steps(evolve(model, stations=stations)):
        site = state.shop
        for lane, station in enumerate(site.stations[: len(model.stations)]):
            reading = site.reading(lane, state.now)
            everyone = (*station.queue, *jobs(station))
            left = [x.ends - reading if x.phase is Phase.SERVING else x.work for x in everyone]
            assert work_at(site, state.now, lane) == pytest.approx(sum(left), abs=1e-9)
