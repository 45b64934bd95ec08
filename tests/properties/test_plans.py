"""A plan from `staff` keeps its word when it is simulated afresh."""

import pytest
from hypothesis import strategies as st
from scipy import stats

import desim
from desim import InputError, Network
from tests.drawn import EXAMPLES, any_model, assert_mostly, at_load, outcomes
from tests.support import kinds

REPLICATIONS = 20
# The standard errors by which a figure that just meets its target misses once in 100,000 times.
ALLOWED = stats.t.isf(1e-5, REPLICATIONS - 1)

# Each target, as arguments of `staff`, and the measure that must be at most its value.
TARGETS = [
    ({"max_wait": 0.5}, "wait"),
    ({"max_wait": 4}, "wait"),
    ({"max_sojourn": 25}, "sojourn"),
    ({"max_utilisation": 0.8}, "utilisation"),
    ({"service_level": 0.4, "within": 1}, "service_level"),
]


@st.composite
def studies(draw):
    """A model, and for whom its targets are."""
    model = draw(any_model())
    if model.load > 0:
        model = at_load(model, draw(st.sampled_from([0.4, 0.9, 1.5])))
    whom = {}
    if isinstance(model, Network):
        stage = draw(st.sampled_from([stage for stage in model.stages if not stage.branches]))
        station, kind = {"station": stage.station}, {"customer_class": stage.origin}
        whom = draw(st.sampled_from([{}, station, kind]))
    return model, whom


def standard_error(estimate):
    if estimate.low is None:
        return 0.0
    half = max(estimate.high - estimate.mean, estimate.mean - estimate.low)
    return half / stats.t.ppf(0.975, REPLICATIONS - 1)


def figures_for(result, measure, station=None, customer_class=None):
    """Return each figure that a target is about, read from a result as a user would."""
    if measure == "utilisation" and result.stations:
        if station is None:
            parts = [*result.stations.values(), *result.pools.values()]
        else:
            pools = result.model.stations[station].served_by
            parts = [result.stations[station], *(result.pools[pool] for pool in pools)]
        found = [part.measures["utilisation"] for part in parts]
        return [estimate for estimate in found if estimate.mean is not None]
    part = result.stations[station] if station else result
    part = part.classes[customer_class] if customer_class else part
    return [part.service_level[1] if measure == "service_level" else part.measures[measure]]


def check_a_plan(study, target):
    (model, whom), (goal, measure) = study, target
    length = {} if model.day else {"until": 1500 / model.arrival_rate}
    options = {"engine": "fast", "workers": 1, "replications": REPLICATIONS, **length}
    try:
        plan = desim.staff(model, **goal, **whom, **options)
    except InputError:
        return "refused"

    try:
        fresh = desim.simulate(plan.model, seed=2, wait_exceeds=[1], **options)
    except desim.DeadlockError:
        return "a deadlock too rare for the first seed"
    if not model.day:
        assert fresh.stable is not False and not kinds(fresh) & {"unstable", "growing"}
    elif isinstance(model, Network) and plan.model.overload:
        assert "overloaded" in kinds(plan)

    bound = next(iter(goal.values()))
    figures = figures_for(fresh, measure, **whom)
    for estimate in figures:
        miss = bound - estimate.mean if measure == "service_level" else estimate.mean - bound
        assert miss <= ALLOWED * standard_error(estimate) + 1e-9, (plan, estimate)
    return "checked" if figures else "no figure"


@pytest.mark.long
@pytest.mark.parametrize("shard", range(2))
def test_a_plan_meets_its_targets_with_another_seed_and_is_not_overloaded(shard):
    targets = st.sampled_from(TARGETS)
    counts = outcomes(check_a_plan, studies(), targets, examples=EXAMPLES // 2, shard=shard)
    assert_mostly("checked", counts)
    assert not counts["no figure"]
