"""Networks with every feature, and with times in halves so that ties are everywhere."""

from math import inf

from hypothesis import assume
from hypothesis import strategies as st

from desim import CustomerClass, InputError, Network, RateProfile, Shifts, Station

TIMES = st.sampled_from(
    [
        "deterministic(1)",
        "deterministic(2)",
        "empirical([0, 0.5, 1, 3])",
        "empirical([0.5, 1.5])",
        "exponential(1)",
    ]
)
GAPS = TIMES | st.just(RateProfile(rates=[2, 0], durations=[3, 4]))


def sometimes(strategy, otherwise=None):
    return st.sampled_from([False, False, True]).flatmap(
        lambda wanted: strategy if wanted else st.just(otherwise)
    )


@st.composite
def shifts(draw, may_interrupt):
    counts = draw(
        st.permutations(
            [draw(st.integers(1, 3)), *draw(st.lists(st.integers(0, 3), min_size=1, max_size=2))]
        )
    )
    durations = [draw(st.sampled_from([0.5, 1, 2.5])) for _ in counts]
    return Shifts(
        counts=counts, durations=durations, interrupt=may_interrupt and draw(st.booleans())
    )


@st.composite
def chances(draw, names):
    chosen = draw(st.lists(st.sampled_from(names), max_size=2, unique=True))
    return dict(zip(chosen, draw(st.sampled_from([(0.5, 0.25), (0.75, 0.125)])), strict=False))


@st.composite
def stations(draw, names, pools):
    needs = draw(sometimes(st.lists(st.sampled_from(pools), unique=True), [])) if pools else []
    servers = draw(st.sampled_from([1, 1, 2, 3, inf]) | shifts(not needs))
    most = max(servers.counts) if isinstance(servers, Shifts) else 2 if servers == inf else servers
    limit = draw(
        st.sampled_from(
            [
                {},
                {},
                {"waiting_room": 0},
                {"waiting_room": 1},
                {"capacity": most},
                {"capacity": most + 2},
            ]
        )
    )
    clocks = st.sampled_from(["always", "busy"])
    breakdowns = st.fixed_dictionaries({"up": TIMES, "down": TIMES, "clock": clocks})
    return Station(
        servers=servers,
        service=draw(TIMES),
        patience=draw(sometimes(TIMES)),
        next=draw(chances(names)),
        discipline=draw(st.sampled_from(["fifo", "lifo", "random", "shortest"])),
        preempt=None if needs else draw(st.sampled_from([None, "resume", "restart"])),
        when_full=draw(st.sampled_from(["hold", "hold", "leave"])),
        breakdowns=None if needs or servers == inf else draw(sometimes(breakdowns)),
        needs=needs,
        **limit,
    )


@st.composite
def classes(draw, names, coming):
    routes = st.fixed_dictionaries(
        {"route": st.lists(st.sampled_from(names), min_size=1, max_size=4)}
    )
    own = st.dictionaries(st.sampled_from(names), chances(names), max_size=1)
    way = draw(routes | st.fixed_dictionaries({"enter": st.sampled_from(names), "next": own}))
    batches = st.sampled_from([1, 1, 3, "discrete([1, 4], [0.75, 0.25])"])
    return CustomerClass(
        batch=1 if "population" in coming else draw(batches),
        priority=draw(st.integers(0, 2)),
        service=draw(st.dictionaries(st.sampled_from(names), TIMES, max_size=1)),
        **coming,
        **way,
    )


@st.composite
def networks(draw):
    names = list("abcd"[: draw(st.integers(1, 4))])
    # A pool is never off duty for good while a station is on: its cycle is of another length.
    off_and_on = st.just(Shifts(counts=[2, 0, 1], durations=[1.5, 0.5, 4.5]))
    pools = draw(st.dictionaries(st.sampled_from("pq"), st.integers(1, 2) | off_and_on))
    sources = st.fixed_dictionaries({"arrivals": GAPS})
    populations = st.fixed_dictionaries({"population": st.integers(1, 4)})
    comings = draw(st.lists(sources | sources | populations, min_size=1, max_size=3))
    shared = draw(sometimes(GAPS))
    comings += [{"share": 0.25}, {"share": 0.75}] if shared else []
    parts = {
        "stations": {name: draw(stations(names, list(pools))) for name in names},
        "classes": {f"k{at}": draw(classes(names, x)) for at, x in enumerate(comings)},
    }
    try:
        return Network(**parts, pools=pools, arrivals=shared, day=draw(sometimes(st.just(12))))
    except InputError:  # such as a closed class that could be turned away
        assume(False)
