import pytest
from judging.checks import about, expect, slip
from simulator.mutable import Bakery, what_if


def at_noon():
    bakery = Bakery(seed=1)
    bakery.serve(30)
    return bakery


def test_a_what_if_hires_nobody_in_the_real_bakery():
    bakery = at_noon()
    what_if(bakery, 20)
    if len(bakery.free_at) != 1:
        slip("The real bakery has a new baker. What does the trial share with it?", what_if)


def test_a_what_if_does_not_change_the_real_future():
    asked = at_noon()
    left_alone = at_noon()
    what_if(asked, 20)
    if asked.serve(20) != left_alone.serve(20):
        slip(
            "Two bakeries were alike at noon, and one was asked a question. Their afternoons then "
            "differed. What else changes when customers are served?",
            what_if,
        )


@about(what_if)
def test_a_what_if_says_what_would_really_have_happened():
    """The trial must start from the same moment, and meet the very same customers."""
    really = at_noon()
    really.hire()
    expect(what_if(at_noon(), 20), pytest.approx(really.serve(20)))
