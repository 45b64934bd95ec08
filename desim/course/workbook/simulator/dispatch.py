"""Lesson 10: a policy is a pure function too. This lesson uses desim's simulator, and not yours."""

from collections.abc import Callable

import desim

Rule = Callable[[desim.View], float]


def supermarket(rule: Rule) -> desim.Network:
    """Each shopper joins the checkout to which the rule gives the least cost."""
    checkouts = {
        "slow": desim.Station(service="exponential(mean=5)"),
        "quick": desim.Station(service="exponential(mean=1)"),
    }
    return desim.Network(
        arrivals="exponential(rate=0.6)", stations=checkouts, enter=["slow", "quick"], choose=rule
    )


def shortest_queue(view: desim.View) -> float:
    """The cost of a checkout is the number of shoppers who are there."""
    return view.present


def your_rule(view: desim.View) -> float:
    """Return the cost of joining this checkout."""
    # solution 10
    return (view.present + 1) * view.mean_service
    # end


def change_in_stay(old: Rule, new: Rule) -> desim.Estimate:
    """Estimate the mean sojourn under the new rule, less that under the old."""
    # solution 10
    found = desim.compare(supermarket(old), supermarket(new), customers=300, engine="step")
    return found.differences[0].measures["sojourn"]
    # end


def is_better(old: Rule, new: Rule) -> bool:
    """Whether the new rule shortens the stay, beyond what luck could explain."""
    # solution 10
    change = change_in_stay(old, new)
    return change.high is not None and change.high < 0
    # end
