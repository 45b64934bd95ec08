"""A run takes a snapshot of all that a rule reads, so that its result is a value.

The reference is always the same rule written as text, which reads nothing but its view.
"""

import pickle
import sys
import threading
from functools import lru_cache, partial
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
import scipy.stats

import desim
from desim import InputError, Network, RateFunction, Station
from tests.support import assert_agrees, decision, kinds, python

SHORT = {"customers": 300, "replications": 2}


def desk(balk):
    station = Station(service="exponential(1)", balk=balk)
    return Network(arrivals="exponential(rate=0.9)", stations={"desk": station})


def figures(result):
    return {name: estimate.mean for name, estimate in result.measures.items()}


@lru_cache
def with_limit(limit):
    return desim.simulate(desk(f"present >= {limit}"), **SHORT)


# Each of these returns a rule whose limit is 1, and a function that changes that limit.


def in_a_closure():
    limit = 1

    def change(new):
        nonlocal limit
        limit = new

    return (lambda view: view.present >= limit), change


def in_a_notebook(source):
    """As a cell is run: in a namespace that belongs to no file."""
    cell = {"__name__": "__main__", "LIMIT": 1, "lru_cache": lru_cache}
    exec(source, cell)
    return cell["rule"], partial(cell.__setitem__, "LIMIT")


def in_a_global():
    return in_a_notebook("def rule(view): return view.present >= LIMIT")


def behind_a_helper():
    return in_a_notebook(
        "def limit(): return LIMIT\ndef rule(view): return view.present >= limit()"
    )


def behind_a_comprehension():
    return in_a_notebook("def rule(view): return any([n >= LIMIT for n in [view.present]])")


def behind_a_method():
    return in_a_notebook(
        "class Policy:\n    def __call__(self, view): return view.present >= LIMIT\nrule = Policy()"
    )


def in_a_module():
    params = ModuleType("params")
    params.LIMIT = 1
    return (lambda view: view.present >= params.LIMIT), partial(setattr, params, "LIMIT")


def in_a_module_that_the_rule_imports():
    params = sys.modules["params_of_a_test"] = ModuleType("params_of_a_test")
    params.LIMIT = 1

    def rule(view):
        from params_of_a_test import LIMIT

        return view.present >= LIMIT

    return rule, partial(setattr, params, "LIMIT")


def in_a_class():
    class Params:
        limit = 1

    return (lambda view: view.present >= Params.limit), partial(setattr, Params, "limit")


def in_an_object():
    params = SimpleNamespace(limit=1)
    return (lambda view: view.present >= params.limit), partial(setattr, params, "limit")


def in_a_bound_method():
    class Policy:
        limit = 1

        def balks(self, view):
            return view.present >= self.limit

    policy = Policy()
    return policy.balks, partial(setattr, policy, "limit")


def in_the_object_that_holds_the_model():
    class Study:
        def __init__(self):
            self.limit = 1
            self.model = desk(self.balks)

        def balks(self, view):
            return view.present >= self.limit

    study = Study()
    return study.balks, partial(setattr, study, "limit")


def beside_a_model_that_the_rule_reads():
    def rule(view):
        return view.present >= settings["limit"] * settings["model"].stations["desk"].servers

    settings = {"limit": 1, "model": desk(rule)}
    return rule, partial(settings.__setitem__, "limit")


def in_a_dictionary():
    params = {"limit": 1}
    return (lambda view: view.present >= params["limit"]), partial(params.__setitem__, "limit")


def in_a_partial():
    limits = [1]
    rule = partial(lambda given, view: view.present >= given[0], limits)
    return rule, partial(limits.__setitem__, 0)


def in_an_array(limits):
    return (lambda view: view.present >= limits[0]), partial(limits.__setitem__, 0)


def in_a_column():
    return in_an_array(np.ones((2, 2))[:, 0])


def in_a_large_array():
    return in_an_array(np.ones(200_000))


HIDING_PLACES = [
    in_a_closure,
    in_a_global,
    behind_a_helper,
    behind_a_comprehension,
    behind_a_method,
    in_a_module,
    in_a_module_that_the_rule_imports,
    in_a_class,
    in_an_object,
    in_a_bound_method,
    in_the_object_that_holds_the_model,
    beside_a_model_that_the_rule_reads,
    in_a_dictionary,
    in_a_partial,
    in_a_column,
    in_a_large_array,
]


@pytest.mark.parametrize("engine", ["step", "fast"])
@pytest.mark.parametrize("hide", HIDING_PLACES)
def test_each_run_sees_the_value_that_there_is_when_it_starts(hide, engine):
    rule, change = hide()
    model = desk(rule)
    for limit in (1, 8, 1):
        change(limit)
        found = desim.simulate(model, engine=engine, **SHORT)
        assert figures(found) == figures(with_limit(limit))
        assert kinds(found) == kinds(with_limit(limit))


@pytest.mark.parametrize("hide", HIDING_PLACES)
def test_a_kept_result_keeps_its_customers(hide):
    rule, change = hide()
    kept = desim.simulate(desk(rule), **SHORT)
    change(8)
    assert kept.journeys(2).to_pandas().equals(with_limit(1).journeys(2).to_pandas())
    assert kept.sample.waits.tolist() == with_limit(1).sample.waits.tolist()
    assert figures(desim.simulate(kept.model, **SHORT)) == figures(kept)


@pytest.mark.parametrize("hide", HIDING_PLACES)
def test_a_state_keeps_its_future_in_a_pickle_too(hide):
    rule, change = hide()
    state = desim.start(desk(rule), customers=60)
    change(8)
    expected = [event for event, _ in desim.trace(desim.start(desk("present >= 1"), customers=60))]
    for kept in (state, pickle.loads(pickle.dumps(state))):
        assert [event for event, _ in desim.trace(kept)] == expected


def test_a_change_in_the_middle_of_a_sweep_is_not_seen():
    rule, change = in_a_global()
    swept = desim.sweep(
        desk(rule), {"arrival_rate": [0.5, 0.9]}, progress=lambda _: change(8), **SHORT
    )
    assert figures(swept.points[1].result) == pytest.approx(figures(with_limit(1)))


def test_a_study_gives_the_finite_queues_losses_each_time():
    def study():
        for limit in (1, 2, 8):
            model = desk(lambda view: view.present >= limit)  # noqa: B023, as users write it
            yield limit, desim.simulate(model, customers=3000, engine="fast")

    first, second = dict(study()), dict(study())
    assert first == second
    for limit, result in second.items():
        full = 0.1 * 0.9**limit / (1 - 0.9 ** (limit + 1))  # of M/M/1/K
        assert_agrees(result.measures["p_balk"], full)


WITH_TWO_WORKERS = """
import desim, params

def too_long(view):
    return view.present >= params.LIMIT

if __name__ == "__main__":
    params.LIMIT = 8
    for rule, workers in (("present >= 8", 1), (too_long, 1), (too_long, 2)):
        desk = desim.Station(service="exponential(1)", balk=rule)
        model = desim.Network(arrivals="exponential(rate=0.9)", stations={"desk": desk})
        options = {"customers": 20_000, "replications": 2, "engine": "fast"}
        print(desim.simulate(model, workers=workers, **options).counts.balked)
"""


def test_workers_see_what_was_set_in_a_module_and_not_its_file(write, tmp_path):
    write("LIMIT = 1\n", "params.py")
    run = python(write(WITH_TWO_WORKERS, "study.py"), text=True, cwd=tmp_path)
    as_text, alone, shared = run.stdout.split()
    assert as_text == alone == shared, run.stderr


def test_an_object_that_keeps_its_results_grows_only_as_they_do():
    class Study:
        def __init__(self):
            self.results = []

        def balks(self, view):
            return view.present >= 2

    study, sizes = Study(), []
    for _ in range(12):
        study.results.append(desim.simulate(desk(study.balks), customers=20, replications=2))
        sizes.append(len(pickle.dumps(study.results[-1].model)))
    assert sizes[11] < 6 * sizes[5]  # four times by the square, and 64 times if each doubled


def test_a_cache_of_the_users_own_does_not_hide_a_change():
    rule, change = in_a_notebook(
        "@lru_cache\ndef limit(): return LIMIT\ndef rule(view): return view.present >= limit()"
    )
    kept = desim.simulate(desk(rule), **SHORT)
    change(8)
    assert kept.sample.waits.tolist() == with_limit(1).sample.waits.tolist()
    assert figures(desim.simulate(desk(rule), **SHORT)) == figures(with_limit(8))
    assert "impure" not in kinds(kept)


def test_a_rate_function_is_a_snapshot_too():
    rates = [0.5]
    profile = RateFunction(function=lambda time: rates[0], bound=2, period=10)
    kept = desim.simulate(desim.Model(arrivals=profile, service="exponential(1)"), until=200)
    before = kept.journeys().to_pandas()
    rates[0] = 2
    assert kept.journeys().to_pandas().equals(before)


def test_a_scipy_law_of_the_users_own_is_a_snapshot_too():
    scale = [1.0]

    class Flat(scipy.stats.rv_continuous):
        def _cdf(self, time):
            return np.minimum(time / scale[0], 1)

        def _ppf(self, share):
            return scale[0] * share

        def _stats(self):
            return scale[0] / 2, scale[0] ** 2 / 12, 0, -1.2

    kept = desim.simulate(desim.Model(arrivals="exponential(1)", service=Flat(a=0)()), **SHORT)
    scale[0] = 100
    assert 0.9 < kept.journeys().to_pandas().service.max() <= 1


class Guarded:
    """A lock cannot be copied, and so neither can this limit."""

    def __init__(self):
        self.lock = threading.Lock()
        self.limit = 1

    def __reduce__(self):
        raise TypeError("cannot pickle a lock")


def test_what_cannot_be_copied_still_runs_here_and_is_refused_where_it_matters():
    guarded = Guarded()
    model = desk(lambda view: view.present >= guarded.limit)
    kept = desim.simulate(model, **SHORT)
    assert figures(kept) == figures(with_limit(1))
    assert kept.sample.waits.tolist() == with_limit(1).sample.waits.tolist()

    with pytest.raises(InputError, match=r"desk.balk: reads .* 'Guarded'.*use one worker"):
        desim.simulate(model, customers=20_000, replications=2, workers=2)
    with pytest.raises(InputError, match="cannot go to another process"):
        pickle.dumps(desim.start(model))

    guarded.limit = 8
    with pytest.raises(InputError, match=r"desk.balk: .* simulate again"):
        kept.journeys()


def test_a_change_that_no_snapshot_can_see_is_an_error_and_not_other_customers(tmp_path):
    limit = tmp_path / "limit"
    limit.write_text("1")
    kept = desim.simulate(desk(lambda view: view.present >= int(limit.read_text())), **SHORT)
    assert kept.journeys().to_pandas().equals(with_limit(1).journeys().to_pandas())
    limit.write_text("8")
    with pytest.raises(InputError, match=r"desk.balk: no longer gives the answers"):
        kept.journeys(2)


def test_a_rule_that_only_keeps_a_log_is_told_that_it_is_a_copy():
    seen = []
    found = desim.simulate(desk(lambda view: seen.append(view) or view.present >= 1), **SHORT)
    assert seen == [] and kinds(found) == kinds(with_limit(1))
    assert any("ran on a copy" in note for note in found.notes)


def test_only_what_cannot_be_copied_is_shared():
    lock, limits = threading.Lock(), [1]

    def rule(view):
        with lock:
            return view.present >= limits[0]

    kept = desim.simulate(desk(rule), **SHORT)
    limits[0] = 8
    assert kept.sample.waits.tolist() == with_limit(1).sample.waits.tolist()


@pytest.mark.parametrize("engine", ["step", "fast"])
def test_a_rule_that_draws_its_own_numbers_is_warned_of_and_leaves_the_original_alone(engine):
    generator = np.random.default_rng(1)
    model = desk(lambda view: generator.random() < 0.5)
    first, second = (desim.simulate(model, engine=engine, **SHORT) for _ in range(2))
    assert "impure" in kinds(first)
    assert figures(first) == figures(second)
    assert generator.random() == np.random.default_rng(1).random()


def test_a_comment_ends_with_its_line(cli):
    # A birth and death chain: 0.81 a unit of time join while fewer than two are present.
    weights = [1, 0.81, 0.81**2]
    balks = 0.1 + 0.9 * weights[2] / sum(weights)
    found = desim.simulate(desim.load(decision("comment")), customers=5000, engine="fast")
    assert_agrees(found.measures["p_balk"], balks)
