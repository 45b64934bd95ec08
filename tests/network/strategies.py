"""Networks with every feature, and with times in halves so that ties are everywhere."""

from math import inf

from attrs import evolve
from hypothesis import assume
from hypothesis import strategies as st

from desim import CustomerClass, Fork, InputError, Network, RateProfile, Shifts, Station, Timetable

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


# Few, since each costs a moment to compile.
RULES = {
    "choose": ["present", "-option if busy >= servers else (queueing + 1) * mean_service"],
    "balk": ["present / (present + 2)", lambda view: view.service > 1 and view.queueing > 0],
    "order": ["-service", "min(entered, now - 1) * priority"],
    # Hundreds may be busy, where they share or `staff` has servers to spare. Without its `min`, one
    # service would then outlast more shifts than can be simulated.
    "pace": ["1 + queueing", "exp(-min(busy, 8) / 8) if now - entered < 2 else 2"],
}
TIMETABLES = [Timetable(at=[0, 0, 0, 1.5, 4]), Timetable(at=[0, 0.5, 0.5], repeat=2)]


@st.composite
def with_rules(draw):
    """Networks that also have rules, changes of class, kept and chosen pools, and the rest."""
    model, pools = draw(networks()), {"bed": draw(st.integers(1, 3)), "able": 1, "baker": 2}
    names, kinds = [*model.stations], [*model.classes, "late"]
    places = st.sampled_from([*names, *(f"{x} as {y}" for x in names for y in kinds[-2:])])
    lists = st.lists(places, min_size=1, max_size=3, unique=True)

    def rule(key):
        return draw(sometimes(st.sampled_from(RULES[key])))

    def changed(station, name):
        keys = {key: rule(key) for key in ("balk", "pace")}
        keys |= {"order": rule("order")} if station.discipline == "fifo" else {}
        keys |= {"give_up": draw(sometimes(places))} if station.patience else {}
        later = [x for x in names if x > name]
        if len(later) > 1 and draw(st.booleans()):
            keys |= {
                "next": draw(st.sampled_from([later, dict.fromkeys(later, 0.25)])),
                "choose": rule("choose"),
            }
        elif station.next and not draw(st.integers(0, 2)):
            keys["next"] = {f"{to} as late": chance for to, chance in station.next.items()}
        if station.breakdowns and draw(st.booleans()):
            keys["breakdowns"] = evolve(station.breakdowns, finish_first=True)
        if draw(st.booleans()):
            calm = {"preempt": None, "breakdowns": keys.get("breakdowns")}
            is_cut = getattr(station.servers, "interrupt", False)
            keys |= calm | ({"servers": evolve(station.servers, interrupt=False)} if is_cut else {})
            keys["takes"] = draw(st.sampled_from([[], ["bed"], ["bed"], ["baker"]]))
            if "baker" not in keys["takes"] and draw(st.booleans()):
                keys |= {"served_by": ["able", "baker"], "service_by": {"baker": draw(TIMES)}}
        return evolve(station, **keys)

    def entering(kind):
        keys = {}
        if not kind.route and not kind.population and len(ways := draw(lists)) > 1:
            table = dict.fromkeys(ways, 1 / len(ways))
            keys = {"enter": draw(st.sampled_from([ways, table])), "choose": rule("choose")}
        if kind.arrivals:
            keys["arrivals"] = draw(sometimes(st.sampled_from(TIMETABLES), kind.arrivals))
            keys["batch"] = draw(sometimes(st.just("poisson(1)"), kind.batch))
        return evolve(kind, **keys)

    stations = {name: changed(station, name) for name, station in model.stations.items()}
    taken = sorted({pool for station in stations.values() for pool in station.takes})
    for name in names if taken else ():
        stations[name] = evolve(stations[name], returns=draw(sometimes(st.just(taken[:1]), [])))
    classes = {name: entering(kind) for name, kind in model.classes.items()}
    classes["late"] = CustomerClass(priority=1, arrivals="exponential(9)", enter="a")
    while True:
        try:
            return evolve(model, stations=stations, classes=classes, pools={**model.pools, **pools})
        except InputError as error:
            *_, name, key = ["", *error.place.split(".")]
            assume(key in ("choose", "give_up") and name in stations)  # which nobody reaches
            stations[name] = evolve(stations[name], **{key: None})


SPEEDS = ["2 if present > 2 else 1", "min(1, 2 / busy) + queueing"]
WIDER_VIEWS = {"choose": ["work", "admitted % 3"], "order": ["-work - admitted"]}
BULKS = st.fixed_dictionaries(
    {"most": st.sampled_from([2, 3, inf]), "least": st.integers(1, 2)},
    optional={"timeout": st.sampled_from([0, 1.5]), "each": st.just(0.5)},
)
SETUPS = st.fixed_dictionaries({"time": TIMES, "after": st.sampled_from(["idle", "change"])})
# What a station gives up, so that a mechanism which cannot go with these can be added.
UNINTERRUPTED = {"preempt": None, "breakdowns": None}
NO_POOLS = {"needs": [], "takes": [], "served_by": [], "service_by": None}


def tried(part, **changes):
    """Return a part with these changes, or as it was if they are refused."""
    try:
        return evolve(part, **changes)
    except InputError:
        return part


@st.composite
def with_a_mechanism(draw, station):
    servers = station.servers
    uncut = {"servers": evolve(servers, interrupt=False)} if isinstance(servers, Shifts) else {}
    calm = UNINTERRUPTED | uncut
    in_order = {"order": None}
    nobody_queues = {"patience": None, "give_up": None, "waiting_room": None}
    changes = [
        {},
        {"discipline": "shared"} | calm | NO_POOLS | in_order | nobody_queues,
        {"discipline": "srpt", "preempt": None, "pace": None} | NO_POOLS | in_order,
        {"bulk": draw(BULKS), "pace": None} | calm | NO_POOLS,
        {"setup": draw(SETUPS)} | calm,
    ]
    station = tried(station, **draw(st.sampled_from(changes)))
    station = tried(station, speed=draw(sometimes(st.sampled_from(SPEEDS))))
    for key, rules in WIDER_VIEWS.items():
        if getattr(station, key):
            station = tried(station, **{key: draw(st.sampled_from(rules))})
    return tried(station, among=draw(sometimes(st.integers(1, 2))))


@st.composite
def with_a_fork(draw, model):
    """Lead some way into a fork. Its copies may go anywhere from which it cannot be reached."""
    names = list(model.stations)
    to = draw(st.lists(st.sampled_from(names), min_size=2, max_size=3))
    fork = Fork(
        to=to,
        wait_for=draw(st.integers(1, len(to))),
        cancel=draw(st.booleans()),
        next=draw(chances([*names, "fork"])),
    )
    name = draw(st.sampled_from(list(model.classes)))
    own = model.classes[name]
    ways_in = [{"route": [*own.route, "fork", names[0]]}] if own.route else []
    ways_in.append({"route": None, "enter": "fork", "choose": None, "among": None})
    classes = {**model.classes, name: tried(own, **draw(st.sampled_from(ways_in)))}
    return tried(model, forks={"fork": fork}, classes=classes)


@st.composite
def with_mechanisms(draw):
    """Networks that also have shared servers, speeds, bulk service, setups and forks."""
    model = draw(with_rules() | networks())
    for name, station in model.stations.items():
        model = tried(model, stations={**model.stations, name: draw(with_a_mechanism(station))})
    for name, own in model.classes.items():
        if own.choose:
            rule = draw(st.sampled_from(WIDER_VIEWS["choose"]))
            own = evolve(own, choose=rule, among=draw(sometimes(st.just(2))))
            model = tried(model, classes={**model.classes, name: own})
    return draw(with_a_fork(model)) if draw(st.booleans()) else model


def any_network():
    return with_rules() | networks() | with_mechanisms()
