"""Short ways to write the models of these tests, and to run them."""

import desim
from desim import CustomerClass, Network, Station, Timetable

EXP = "exponential(1)"


def fixed(time):
    return f"deterministic({time})"


def poisson(rate):
    return f"exponential(rate={rate})"


def at(*times, **keys):
    return CustomerClass(arrivals=Timetable(at=times), **keys)


def one_station(rate, **keys):
    return Network(arrivals=poisson(rate), stations={"desk": Station(**{"service": EXP} | keys)})


def forked(rate, **keys):
    stations = dict.fromkeys("ab", Station(service=EXP))
    forks = {"both": desim.Fork(to=["a", "b"], **keys)}
    return Network(arrivals=poisson(rate), enter="both", stations=stations, forks=forks)


def simulated(model, customers=40_000, **options):
    options |= {"customers": customers, "replications": 20}
    return desim.simulate(model, engine="fast", workers=1, **options)
