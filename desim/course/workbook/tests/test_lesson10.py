from numbers import Real

from judging.checks import about, expect, slip
from judging.design import pure
from simulator.dispatch import change_in_stay, is_better, shortest_queue, supermarket, your_rule

import desim

SLOW = 0  # a checkout's place in the list, which a rule sees as `view.option`
QUICK = 1


def view_of(checkout, present):
    busy = min(present, 1)
    return desim.View(
        now=9.0,
        servers=1.0,
        busy=busy,
        queueing=present - busy,
        present=present,
        mean_service=5.0 if checkout == SLOW else 1.0,
        priority=0.0,
        entered=9.0,
        service=float("nan"),
        option=checkout,
    )


def cost(checkout, present):
    return your_rule(view_of(checkout, present))


def quick_unless(crowd):
    """Return the rule: take the slow checkout only if it is idle and the quick one has a crowd."""

    def rule(view):
        if view.option == SLOW:
            return 1 if view.present == 0 else 3
        return 0 if view.present < crowd else 2

    return rule


def test_your_rule_is_a_pure_function_to_a_number():
    if not isinstance(pure(your_rule, view_of(SLOW, 3)), Real):
        slip("A rule returns a number, which is the cost of joining that checkout.", your_rule)


def test_your_rule_looks_at_the_speed():
    if cost(SLOW, 0) <= cost(QUICK, 0):
        slip(
            "Both checkouts are empty, and your rule sends the shopper to the slow one. Their own "
            "service takes time too.",
            your_rule,
        )


def test_your_rule_looks_at_the_queue():
    if cost(QUICK, 1000) < cost(SLOW, 0):
        slip(
            "A thousand are at the quick checkout and nobody is at the slow one, but your rule "
            "joins the thousand. The cost must grow with the number who are there.",
            your_rule,
        )
    if cost(SLOW, 20) <= cost(QUICK, 20):
        slip("Twenty are at each checkout, and your rule joins the slow one.", your_rule)


@about(your_rule)
def test_your_rule_beats_the_shortest_queue():
    """The shortest queue gives a mean stay of about 3.9. Who should go to the slow checkout?"""
    result = desim.simulate(supermarket(your_rule), customers=300, seed=2, engine="step")
    stay = result.measures["sojourn"].mean
    assert stay < 3.2, f"Under your rule the mean stay is {stay:.1f}."


def test_the_change_is_the_new_sojourn_less_the_old():
    old = shortest_queue
    new = quick_unless(1000)
    change = change_in_stay(old, new)
    if not isinstance(change, desim.Estimate):
        slip("Return the whole estimate, with its interval, and not its mean.", change_in_stay)
    found = desim.compare(supermarket(old), supermarket(new), customers=300, engine="step")
    for name, other in found.differences[0].measures.items():
        if name != "sojourn" and other.mean == change.mean:
            slip(f'That is the change in "{name}". A whole stay is a "sojourn".', change_in_stay)
    if change.mean > 0:
        slip("The stay gets shorter here. Give `compare` the old model first.", change_in_stay)


def test_only_a_rule_that_shortens_the_stay_is_better():
    if is_better(quick_unless(1000), shortest_queue):
        slip("The new rule makes the stay longer here, so it is not better.", is_better)
    if not is_better(shortest_queue, quick_unless(1000)):
        slip(
            "Sending everyone to the quick checkout shortens the stay by more than 1, and leaves "
            "the wait much as it was. So it is better: the whole interval is below zero.",
            is_better,
        )


def test_the_change_is_from_the_old_rule_that_is_given():
    if change_in_stay(quick_unless(1000), shortest_queue).mean <= 0:
        slip("The stay gets longer here. Make one model from each of the rules.", change_in_stay)


def test_a_small_gain_counts_if_it_is_sure():
    if not is_better(quick_unless(5), quick_unless(4)):
        slip(
            "The new rule shortens the stay by only 0.16 here, but its whole interval is below "
            "zero. So it is better.",
            is_better,
        )


@about(is_better)
def test_a_lower_mean_may_be_luck():
    """These two rules are nearly as good as each other, and the interval holds zero.

    A lower mean is not enough. The new rule is better only if the whole interval is below zero.
    """
    old = quick_unless(4)
    new = quick_unless(3)
    expect(bool(is_better(old, new)), bool(change_in_stay(old, new).high < 0))
