from design import pure
from simulator import dispatch
from simulator.dispatch import change_in_stay, is_better, shortest_queue, supermarket, your_rule

import desim


def test_your_rule_is_a_pure_function_to_a_number():
    view = desim.View(9.0, 1.0, 1, 2, 3, 5.0, 0.0, 9.0, float("nan"), 0)
    assert isinstance(pure(your_rule, view), int | float), "A rule returns a cost."


def test_your_rule_beats_the_shortest_queue():
    """The shortest queue gives a mean stay of about 3.9. Who should go to the slow checkout?"""
    result = desim.simulate(supermarket(your_rule), customers=300, seed=2, engine="step")
    assert result.measures["sojourn"].mean < 3.2


def test_the_change_is_the_new_less_the_old():
    change = change_in_stay(shortest_queue, lambda view: -view.option)  # all to the quick one
    assert change.mean < 0, "Sending everyone to the quick checkout shortens the stay."
    assert change.low < change.mean < change.high, "Return the estimate, with its interval."


def test_better_means_that_the_whole_interval_is_below_zero(monkeypatch):
    """A mean below zero may be luck. is_better should ask change_in_stay."""
    for high, expected in ((-0.1, True), (0.1, False)):
        change = desim.Estimate(mean=-1.0, low=-2.0, high=high)
        monkeypatch.setattr(dispatch, "change_in_stay", lambda old, new, found=change: found)
        assert is_better(shortest_queue, your_rule) == expected
