"""A plan is returned only if each target was seen to hold, and no overload is hidden."""

from math import inf

import pytest
from attrs import evolve

import desim
from desim import InputError, Network, Station, load, staff
from desim.decide.targets import Goals
from desim.decide.trials import Trials
from desim.experiment.planning.settings import Settings
from desim.model.changes.vary import vary
from tests.support import ROOT, decision, kinds

QUICK = {"customers": 5000, "engine": "fast"}


def pools_of(plan):
    return {name: pool.servers for name, pool in plan.pools.items()}


def test_a_ceiling_on_a_station_holds_for_the_pool_that_serves_it():
    """Sales bring 4 erlangs, so four agents are all but always busy. Five are at most 80% busy."""
    day = load(decision("skills_day"))
    plan = staff(day, station="sales", max_utilisation=0.8, replications=200, engine="fast")
    assert pools_of(plan)["sales_agents"] == 5
    assert pools_of(plan)["support_agents"] == 3  # for 2.5 erlangs, though no target watches them


def test_a_target_for_one_class_leaves_no_other_overloaded():
    """By Erlang C, 2.5 erlangs wait 1.07 minutes for four agents, and 0.26 for five."""
    plan = staff(load(decision("skills")), customer_class="t", max_wait=0.6, **QUICK)
    assert pools_of(plan) == {"sales_agents": 5, "support_agents": 5}


def test_shrinkage_is_shown_for_pools(cli):
    line = "staff --max-wait 1 --shrinkage 0.3 --engine fast"
    pools = cli.json(line, decision("skills"))["pools"]
    assert [(pool["servers"], pool["scheduled"]) for pool in pools.values()] == [(6, 9), (4, 6)]
    assert "scheduled" in cli(line, decision("skills"))


def test_giving_up_for_another_class_is_a_loss_to_the_first():
    plan = staff(
        load(decision("promotion")), customer_class="low", station="desk", max_wait=0.7, **QUICK
    )
    assert "losses" in kinds(plan)


def test_unlimited_servers_have_no_utilisation_to_meet():
    stations = {
        "hall": Station(servers=inf, service="exponential(1)", next={"desk": 1}),
        "desk": Station(service="exponential(0.5)"),
    }
    model = Network(arrivals="exponential(1)", stations=stations)
    with pytest.raises(InputError, match="max_utilisation: unlimited servers have no utilisation"):
        staff(model, station="hall", max_utilisation=0.5)


def test_a_class_that_the_run_never_sees_meets_no_target():
    classes = {
        "usual": desim.CustomerClass(arrivals="exponential(1)"),
        "rare": desim.CustomerClass(arrivals="exponential(1e9)"),
    }
    model = Network(stations={"desk": Station(service="lognormal(0.5, 1)")}, classes=classes, day=9)
    with pytest.raises(InputError, match="the run gives no wait"):
        staff(model, customer_class="rare", max_wait=1, replications=5)


def test_a_day_that_meets_its_target_while_its_queue_grows_says_so():
    day = desim.kendall("M/M/1", arrival_rate=1.2, service_time=1, day=20)
    plan = staff(day, max_wait=10, replications=50)
    assert plan.servers == 1 and "overloaded" in kinds(plan)
    assert "overloaded" not in kinds(staff(day, max_wait=1, replications=50))


def test_those_who_try_again_are_not_lost():
    """All 2.55 a minute are served in the end, for four minutes each, by ten agents."""
    model = load(decision("redial"))
    result = desim.simulate(model, customers=2000, replications=2, engine="fast")
    assert result.stable is False and "unstable" in kinds(result)
    assert "has a load of 1.02" in result.warnings[0].text
    assert staff(model, max_wait=10, engine="fast", customers=20_000).servers == 11


def test_a_queue_that_grows_unforeseen_is_seen_in_spite_of_retries():
    """With a rule that reads its view, theory cannot know the load."""
    model = vary(load(decision("redial")), {"agents.pace": "0.9 + 0 * now"})
    assert model.stable is None
    result = desim.simulate(model, customers=4000, replications=2, engine="fast")
    assert "growing" in kinds(result) and result.stable is not True


def test_such_a_trial_ends_early(monkeypatch):
    """One agent serves a tenth of those who come. The rest would try again and again."""
    model = vary(load(decision("redial")), {"agents.pace": "1 + 0 * now", "agents.servers": 1})
    real_logs, last_time = desim.engine.choice.logs, [0.0]

    def logs(*arguments):
        for chunk in real_logs(*arguments):
            last_time[0] = max(last_time[0], chunk["time"][-1])
            yield chunk

    monkeypatch.setattr(desim.engine.choice, "logs", logs)
    settings = Settings(customers=50_000, engine="fast", workers=1)
    trial = Trials(model, Goals(max_wait=10), settings).of(model)
    assert not trial.meets
    assert 0 < last_time[0] < 0.2 * 50_000 / 2.55


def test_nobody_is_lost_to_a_list_that_ends_in_unlimited_room():
    model = load(decision("retrial"))
    result = desim.simulate(model, **QUICK)
    assert result.counts.left == 0 and "rare_event" not in kinds(result)
    assert evolve(model, arrivals="exponential(rate=1.01)").stable is False


def first_and_second(rate, **keys):
    """Two stations of mean service 1. `keys` say how customers get from `a` to `b`."""
    enter = keys.pop("enter", None)
    stations = {
        "a": Station(service="exponential(1)", **keys),
        "b": Station(service="exponential(1)"),
    }
    return Network(arrivals=f"exponential(rate={rate})", stations=stations, enter=enter)


def test_an_overflow_that_spare_servers_leave_unused_is_not_too_busy():
    """By Erlang B, three at `a` are 53% busy and pass on 0.42 erlangs. Two would pass on 0.8."""
    model = first_and_second(2, waiting_room=0, enter=["a", "b"])
    plan = staff(model, max_utilisation=0.6, **QUICK)
    assert (plan.stations["a"].servers, plan.stations["b"].servers) == (3, 1)


def test_a_station_that_only_the_impatient_reach_can_be_staffed():
    plan = staff(first_and_second(2.5, patience=1, give_up="b"), station="b", max_wait=0.5, **QUICK)
    assert plan.chosen.measures["wait"].high <= 0.5


def test_fewer_servers_are_tried_where_a_queue_makes_them_hurry():
    """With no queue a service takes 2, so only a plan with a queue can meet 1.9."""
    desk = Station(service="exponential(mean=2)", pace="1 + 3 * queueing")
    model = Network(arrivals="exponential(rate=2)", stations={"desk": desk})
    assert staff(model, max_sojourn=1.9, **QUICK).chosen.measures["sojourn"].high <= 1.9


def test_a_short_run_does_not_hide_an_overload_that_no_target_watches():
    """By Erlang B, one server at `a` passes on 1.65 * 1.65 / 2.65 = 1.03 erlangs."""
    model = first_and_second(1.65, waiting_room=0, enter=["a", "b"])
    plan = staff(model, station="a", max_wait=1, customers=2000, engine="fast")
    assert plan.servers == 3


def test_a_constant_pace_is_part_of_the_load():
    assert first_and_second(1.005, pace=1, next={"b": 1}).stable is False
    assert first_and_second(0.6, pace=0.5, next={"b": 1}).stable is False
    assert first_and_second(0.6, pace=0.7, next={"b": 1}).stable is None


def test_those_who_try_again_are_no_loss_from_door_to_door():
    plan = staff(load(decision("redial")), max_wait=10, **QUICK)
    assert plan.stations["agents"].measures["p_abandon"] > 0.02 and "losses" not in kinds(plan)


def test_options_are_said_to_play_no_part_only_where_nothing_is_simulated(cli):
    line = "staff --service-time 3min --max-wait 20s --replications 2"
    assert "play no part: replications" in cli.text(f"{line} --arrival-rate 200/h")
    assert "play no part" not in cli.text(f"{line} --counts", ROOT / "examples/calls.csv")
