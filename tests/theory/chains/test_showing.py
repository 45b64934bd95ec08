"""What users see of a chain: in `run`, in the working, in JSON and in the diagram."""

import pickle

import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

import desim
from tests.support import ROOT
from tests.theory.chains.test_right_values import one_station

LINE = ROOT / "examples/blocked_line.toml"
MM2 = "M/M/2/3 --arrival-rate 3 --service-rate 2"


def test_a_run_and_a_sweep_show_it(cli):
    """The line's balance equations give 29/179 for the share who are turned away."""
    found = cli.json("run --customers 300", LINE)
    assert found["exact"] and found["measures"]["p_blocked"]["theory"] == pytest.approx(29 / 179)
    points = cli.json("sweep --customers 300 --vary drill.servers=1,2", LINE)["points"]
    assert [point["exact"] for point in points] == [True, True]


def test_the_working_of_a_single_queue(cli):
    out = cli.text(f"theory {MM2} --chain")
    assert "5 P1 = 3 P0 + 4 P2" in out and "4 P3 = 3 P2" in out and "2 to 0, 3 to 2" in out


def test_the_chain_in_json(cli):
    found = cli.json(f"theory {MM2} --chain")["chain"]
    weights = [1, 1.5, 1.125, 0.84375]
    chances = [state["probability"] for state in found["states"]]
    assert chances == pytest.approx([weight / sum(weights) for weight in weights])
    assert not found["cut"] and {"from": 3, "to": 2, "rate": 4.0} in found["rates"]


def test_a_time_in_json_and_in_units(cli):
    found = cli.json("theory M/M/1/1 --arrival-rate 6/h --service-time 10min --at 300s --start 1")
    still_there = 0.5 + 0.5 * 2.718281828459**-1
    assert found["pn"] == pytest.approx([1 - still_there, still_there])
    stations = cli.json("theory --at 0 --start saw=2,drill=1", LINE)["stations"]
    assert stations["saw"]["pn"] == [0, 0, 1] and stations["drill"]["measures"]["in_system"] == 1


def test_options_that_do_not_go_together(cli):
    assert "--start: needs --at" in cli.error(f"theory {MM2} --start 1")
    assert "about the long run" in cli.error(f"theory {MM2} --at 1 --chain")
    assert "unstable" in cli.error("theory M/M/1 --arrival-rate 2 --service-rate 1 --chain")
    assert "not exponential" in cli.error("theory M/D/1 --lambda 1 --mu 2 --at 1")


def test_the_diagram_of_births_and_deaths(cli, tmp_path):
    axes = desim.plots.state_diagram(
        desim.chain(desim.kendall("M/M/2/3", arrival_rate=3, service_rate=2))
    )
    centres = [patch.center for patch in axes.patches if isinstance(patch, Circle)]
    assert centres == [(0, 0), (1, 0), (2, 0), (3, 0)]
    assert sum(isinstance(patch, FancyArrowPatch) for patch in axes.patches) == 6
    rates = [
        (text.get_text(), text.get_position()[1] > 0)
        for text in axes.texts
        if "=" in text.get_text()
    ]
    above = [text for text, is_above in rates if is_above]
    below = [text for text, is_above in rates if not is_above]
    assert (above, below) == (["\u03bb = 3"] * 3, ["\u03bc = 2", "2\u03bc = 4", "2\u03bc = 4"])
    cli(f"theory {MM2} --plots figures")
    assert (tmp_path / "figures/states.png").stat().st_size


def test_the_diagram_goes_on_the_axes_that_are_given():
    axes = Figure().add_subplot()
    assert desim.plots.state_diagram(desim.chain(desim.load(LINE)), axes) is axes
    assert axes.get_title() == "A blocked line: 8 states"


def test_names_stay_text(tmp_path):
    name = "$\\nope$ \x1b[2J"
    desk = desim.Station(served_by=[name, "other"], service="exponential(1)", capacity=2)
    model = desim.Network(
        arrivals="exponential(1)", stations={"desk": desk}, pools={name: 1, "other": 1}
    )
    chain = desim.chain(model)
    assert "\x1b" not in str(chain)
    desim.plots.save(desim.plots.state_diagram(chain), tmp_path / "states.png")


def test_a_chain_and_its_solution_can_be_pickled():
    chain = pickle.loads(pickle.dumps(desim.chain(one_station(1, capacity=1))))
    assert chain.solution.pn(2).tolist() == chain.at(99).round(9).tolist() == [0.5, 0.5]
