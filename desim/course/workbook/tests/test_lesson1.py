import pytest
from simulator.mutable import Bakery, what_if


def at_noon():
    bakery = Bakery(seed=1)
    bakery.serve(30)
    return bakery


def test_a_what_if_hires_nobody_in_the_real_bakery():
    bakery = at_noon()
    what_if(bakery, 20)
    assert len(bakery.free_at) == 1, "The real bakery has a new baker. What does the trial share?"


def test_a_what_if_does_not_change_the_real_future():
    """Two bakeries are alike, but one is asked a question. Their afternoons must be alike too."""
    asked, left_alone = at_noon(), at_noon()
    what_if(asked, 20)
    assert asked.serve(20) == left_alone.serve(20), "What else changes when customers are served?"


def test_a_what_if_says_what_would_really_have_happened():
    really = at_noon()
    really.hire()
    expected = pytest.approx(really.serve(20))
    assert what_if(at_noon(), 20) == expected, "The trial must meet the very same customers."
