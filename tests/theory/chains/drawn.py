"""Small Markov networks in which every feature can meet every other."""

from math import inf
from random import Random

from attrs import evolve

from desim import CustomerClass, Fork, InputError, Network, Station

RULES = {
    "choose": ["present", "-option if busy >= servers else (queueing + 1) * mean_service"],
    "balk": ["present / (present + 2)", "0.5 if queueing > 0 and priority > 0 else 0"],
    "order": ["-mean_service", "queueing"],
    "pace": ["1 + min(queueing, 1)"],
}


def markov_network(seed, with_mechanisms=False):
    """`with_mechanisms` adds shared servers, speeds, bulk service, setups and forks."""
    random = Random(seed)
    while True:
        try:
            return (_WithMechanisms if with_mechanisms else _Drawing)(random).network()
        except InputError:  # such as a closed class that could be turned away
            continue


class _Drawing:
    def __init__(self, random):
        self.random = random
        self.names = list("abc"[: random.choice([1, 2, 2, 3])])
        self.classes = ["x", "y"][: random.choice([1, 2])]
        self.pools = random.choice([{}, {}, {"p": 1}, {"p": random.randint(1, 2), "q": 1}])

    def sometimes(self, value, chance=0.25):
        return value if self.random.random() < chance else None

    def time(self, scale=1.0):
        return f"exponential({scale * self.random.choice([0.5, 0.8, 1.3])})"

    def rule(self, key, chance=0.15):
        return self.sometimes(self.random.choice(RULES[key]), chance)

    def destinations(self, count):
        names = self.random.sample(self.names, min(count, len(self.names)))
        changed = [f"{name} as {self.random.choice(self.classes)}" for name in names]
        return changed if self.random.random() < 0.15 else names

    def network(self):
        stations = {name: Station(**self.station(name)) for name in self.names}
        classes = {name: CustomerClass(**self.customer_class()) for name in self.classes}
        is_open = not any(own.population for own in classes.values())
        if is_open and len(classes) == 2 and self.random.random() < 0.3:
            classes = {
                "x": CustomerClass(share=0.3, priority=self.random.randint(0, 1)),
                "y": CustomerClass(share=0.7, priority=1),
            }
            return Network(
                stations=stations, classes=classes, pools=self.pools, arrivals=self.time(1.5)
            )
        return Network(stations=stations, classes=classes, pools=self.pools)

    def station(self, name):
        random = self.random
        keys = {"service": self.time(), "servers": random.choice([1, 1, 2])}
        limits = [{"waiting_room": 0}, {"waiting_room": 1}, {"capacity": 3}, {"capacity": 2}, {}]
        keys |= random.choice(limits)
        keys["when_full"] = random.choice(["hold", "hold", "leave"])
        keys["patience"] = self.sometimes(self.time(2))
        if keys["patience"]:
            keys["give_up"] = self.sometimes(self.destinations(1)[0], 0.4)
        keys |= {"balk": self.rule("balk"), "pace": self.rule("pace")}
        orders = [{"discipline": "lifo"}, {"order": self.rule("order", 1)}, {}, {}, {}]
        if len(self.classes) == 1:
            orders.append({"discipline": "random"})
        keys |= random.choice(orders)
        return keys | self.ways_on(name) | self.servers()

    def ways_on(self, name):
        random = self.random
        later = [other for other in self.names if other > name]
        if len(later) == 2 and random.random() < 0.4:
            ways = random.choice([later, dict.fromkeys(later, 0.4)])
            return {"next": ways, "choose": self.rule("choose", 0.6)}
        if later and random.random() < 0.6:
            return {"next": {later[0]: random.choice([1, 0.7])}}
        return {
            "next": dict(zip(self.destinations(random.randint(0, 2)), (0.3, 0.2), strict=False))
        }

    def servers(self):
        random = self.random
        if self.pools and random.random() < 0.7:
            pools = list(self.pools)
            by_pools = {"served_by": pools, "service_by": {pools[-1]: self.time()}}
            uses = [{"needs": ["p"]}, {"needs": pools}, {"takes": ["p"]}, {"returns": ["p"]}]
            return random.choice([*uses, by_pools, by_pools | {"servers": inf}])
        clock = random.choice(["always", "busy"])
        breakdowns = {"up": self.time(6), "down": self.time(), "clock": clock}
        return {"preempt": self.sometimes("resume", 0.4), "breakdowns": self.sometimes(breakdowns)}

    def customer_class(self):
        random = self.random
        keys = {"priority": random.randint(0, 1)}
        if random.random() < 0.25:
            keys["population"] = random.randint(1, 3)
        else:
            keys["arrivals"] = self.time(4)
            keys["batch"] = random.choice([1, 1, 1, 1, 2, "discrete([0, 1, 3], [0.2, 0.6, 0.2])"])
        if random.random() < 0.2:
            keys["route"] = random.choices(self.names, k=random.randint(1, 3))
        elif len(self.names) > 1 and random.random() < 0.3:
            first_two = self.names[:2]
            keys["enter"] = random.choice([first_two, dict.fromkeys(first_two, 0.5)])
            keys["choose"] = self.rule("choose", 0.5)
        if random.random() < 0.3:
            keys["service"] = {"a": self.time()}
        return keys


class _WithMechanisms(_Drawing):
    def station(self, name):
        random = self.random
        keys = super().station(name)
        calm = {"preempt": None, "breakdowns": None}
        no_pools = dict.fromkeys(("needs", "takes", "served_by"), ()) | {"service_by": None}
        nobody_queues = dict.fromkeys(("patience", "give_up", "order", "waiting_room"))
        bulk = {"least": random.randint(1, 2), "most": random.randint(2, 3)}
        setup = {"time": self.time(0.5), "after": random.choice(["idle", "change"])}
        mechanisms = [
            {},
            calm | no_pools | nobody_queues | {"discipline": "shared", "capacity": 4},
            calm | no_pools | {"bulk": bulk, "pace": None, "waiting_room": None, "capacity": 4},
            calm | {"setup": setup},
        ]
        keys |= random.choice(mechanisms)
        keys["speed"] = self.sometimes(random.choice(["2 if present > 2 else 1", "1 + 1 / busy"]))
        return keys | {"among": self.sometimes(1, 0.4) if keys.get("choose") else None}

    def network(self):
        random = self.random
        model = super().network()
        if random.random() < 0.6:
            return model
        to = random.choices(self.names, k=2)
        onward = {random.choice(self.names): 0.5} if random.random() < 0.4 else None
        fork = Fork(to=to, wait_for=random.randint(1, 2), cancel=random.random() < 0.5, next=onward)
        classes = dict(model.classes)
        classes["x"] = evolve(classes["x"], route=None, enter="fork", choose=None)
        return evolve(model, forks={"fork": fork}, classes=classes)
