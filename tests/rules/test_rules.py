"""Reading rules, compiling them, and using them with every command."""

import math
import pickle
from itertools import islice
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import desim
from desim import InputError, Network, Station, View
from desim.engine.compiling import call_at
from desim.engine.fast.rules.compiler import compiled_rule
from desim.model.changes.conversion import in_unit
from desim.rules.rule import rule_of
from tests.support import FIXTURES, ROOT

SHORTEST = ROOT / "examples/shortest_queue.toml"
VERSION_3 = FIXTURES / "models/version3.toml"
FILE = """version = 3
arrivals = "exponential(1)"
[stations.desk]
service = "exponential(0.8)"
"""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            'order = "servise"',
            "line 5, stations.desk.order: unknown field 'servise'; did you mean 'service'?",
        ),
        ('order = "service ** 2"', "'service ** 2' is not allowed"),
        ('order = "now.real"', "is not allowed"),
        ("order = \"__import__('os')\"", "is not allowed"),
        ('order = "print(1)"', "unknown function 'print'"),
        ('order = "min(1)"', "min takes two or more"),
        ('order = "1 +"', "is not an expression"),
        (f'order = "{"-" * 50}1"', "nested more than"),
        (f'order = "{"1+" * 600}1"', "longer than the limit"),
        ('choose = "service"', "'service' is not known to choose"),
        ('choose = "present"', "needs two or more ways"),
        ('order = "now"\ndiscipline = "lifo"', "together with discipline"),
        ('give_up = "desk"', "needs patience"),
        ('next = { "desk as hi" = 0.5 }', "unknown class 'hi'"),
        ('returns = ["bed"]', "unknown pool that a station takes"),
    ],
)
def test_what_is_refused(line, message, cli, write):
    assert message in cli.error("run", write(FILE + line, "model.toml"))


def test_version_3_is_needed_and_written_only_where_it_must_be(cli, write, tmp_path):
    old = FILE.replace("= 3", "= 2")
    assert "needs version 3" in cli.error("run", write(old + 'balk = "0.5"', "model.toml"))
    for path, version in ((write(FILE, "plain.toml"), 2), (VERSION_3, 3)):
        desim.save(model := desim.load(path), tmp_path / "copy.toml")
        assert desim.load(tmp_path / "copy.toml") == model
        assert (tmp_path / "copy.toml").read_text().startswith(f"version = {version}")
    with pytest.raises(InputError, match="order: a function cannot be saved"):
        desim.save(desk(order=lambda view: 1), tmp_path / "copy.toml")


PIECES = [
    *View._fields,
    *[
        "+",
        "-",
        "*",
        "/",
        "(",
        ")",
        ",",
        "<",
        "==",
        "if",
        "else",
        "and",
        "or",
        "not",
        "min",
        "max",
        "abs",
        "exp",
        "inf",
        "0",
        "1e999",
        "2.5",
    ],
]
PIECES += [
    "**",
    ".",
    "[",
    "]",
    "lambda",
    ":",
    ":=",
    "'",
    "__class__",
    "\0",
    "x",
    "1j",
    "f'{1}'",
    "#",
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map(" ".join) | st.text(max_size=20))
def test_any_text_is_read_or_refused(text):
    try:
        rule = rule_of(text, "order")
        assert isinstance(rule.function(View(1, 2, 1, 3, 4, 0.5, 0, 0.25, 2, 0)), float)
    except (InputError, ZeroDivisionError):
        pass


FORMS = ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "({} < {} <= {})", "(not {})"]
FORMS += ["({} and {})", "({} or {})", "({} if {} else {})", "min({}, {}, {})", "max({}, {})"]
FORMS += ["abs({})", "exp(-abs({}))"]


def expression(random, depth):
    if not depth:
        return random.choice(["now", "busy", "servers", "service", "0", "3", "0.1", "inf"])
    return random.choice(FORMS).format(*(expression(random, depth - 1) for _ in range(3)))


@pytest.mark.parametrize("text", [expression(Random(seed), 3) for seed in range(12)], ids=range(12))
def test_text_means_what_python_means_by_it_and_compiles_to_the_same(text):
    rule = rule_of(text, "order")
    callback = compiled_rule(rule)
    assert callback.why_not is None
    for view in (
        View(1.7, math.inf, 0, 3, 3, 1, 0, 0, 0.3, 0),
        View(0.0, 2, 2, 0, 2, 1, 0, 0, 5.0, 0),
    ):
        try:
            expected = float(eval(text, {"exp": math.exp, "inf": math.inf, **view._asdict()}))
            np.testing.assert_equal(rule.function(view) + 0.0, expected + 0.0)
        except ZeroDivisionError:
            expected = math.nan
        call_at(callback.address, numbers := np.array([*view, math.nan]))
        np.testing.assert_equal(numbers[-1], expected + 0.0)


def desk(**keys):
    return Network(
        arrivals="exponential(1)", stations={"desk": Station(service="exponential(0.9)", **keys)}
    )


def both(model, **options):
    step, fast = (
        desim.simulate(model, customers=300, replications=2, engine=x, **options)
        for x in ("step", "fast")
    )
    assert step == fast
    return fast


def test_a_lambda_reaches_workers_and_survives_pickling():
    limit = 2
    model = desk(balk=lambda view: view.present > limit)
    one, two = (desim.simulate(model, customers=200, engine="step", workers=n) for n in (1, 2))
    state = desim.advance(desim.start(model), 20)
    copy = pickle.loads(pickle.dumps(state))
    assert one == two and copy == state
    assert list(islice(desim.trace(copy), 50)) == list(islice(desim.trace(state), 50))


def test_a_rule_changes_nobodys_service():
    plain, shy = (
        both(x).journeys().to_pandas().set_index("customer") for x in (desk(), desk(balk=0.5))
    )
    served = shy[shy.outcome == "served"]
    assert 100 < len(served) < 200 and served.service.equals(plain.service[served.index])


def test_a_rule_keeps_its_meaning_in_another_unit():
    model = Network(
        stations=desk(balk="service > 1").stations, arrivals="exponential(1)", time_unit="min"
    )
    assert both(in_unit(model, "s")).counts == both(model).counts


def test_policies_are_compared_and_swept_from_the_command_line(cli, write):
    path, short = write(FILE, "model.toml"), "--customers 4000 --engine fast"
    line = f"compare {short} --set desk.order=service"
    line += " --set 'desk.order=-min(service, 9),desk.balk=busy==2'"
    assert [x["verdicts"]["wait"] for x in cli.json(line, path)["differences"]] == [
        "lower",
        "higher",
    ]
    points = cli.json(f"sweep {short} --vary 'desk.balk=none,present >= 1' --plots .", path)[
        "points"
    ]
    assert [x["parameters"]["desk.balk"] for x in points] == ["none", "present >= 1"]
    assert points[1]["measures"]["p_balk"]["mean"] == pytest.approx(0.8 / 1.8, abs=0.012)


def test_staff_sizes_chosen_and_kept_pools(cli):
    found = cli.json(
        "staff --max-wait 0.3 --customers 4000 --engine fast", ROOT / "examples/able_and_baker.toml"
    )
    assert found["cost"] == 3 and found["proven"]


def test_everything_at_once(cli, tmp_path):
    cli("run --customers 300 --engine fast --plots . --journeys visits.csv --by-period", VERSION_3)
    cli("explore -o run.html", VERSION_3)
    page = (tmp_path / "run.html").read_text()
    assert "balks at" in page and "is given back" in page and (tmp_path / "network.png").exists()
