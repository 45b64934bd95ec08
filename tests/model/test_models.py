import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import desim
from desim import Lane, Model, RateProfile
from desim.model.changes.vary import vary
from desim.model.reading.model_file import parse
from tests.model.test_distributions import LAWS
from tests.support import FIXTURES

VERSION_1 = FIXTURES / "models/version1.toml"
SIMPLE = """version = 1
servers = 2
arrivals = "exponential(rate=1)"
[service]
distribution = "exponential"
mean = 1
"""


def test_a_version_1_file_opens_whole():
    window = Lane(name="window", waiting_room=0, rests=True)
    assert desim.load(VERSION_1) == Model(
        name="Post office",
        time_unit="min",
        arrivals=RateProfile(rates=[0.5, 2], durations=[60, 30]),
        service="hyperexponential([0.75, 0.25], [1, 5])",
        patience="exponential(mean=12)",
        rest="uniform(1, 3)",
        rest_probability=0.5,
        greedy=0.25,
        lanes=[window, window, Lane(servers=3, capacity=10)],
    )


MODELS = [
    Model(arrivals=law, service=law, lanes=[Lane(waiting_room=0)])
    for law, *_ in LAWS
    if isinstance(law, str)
]


@pytest.mark.parametrize("model", [*MODELS, desim.load(VERSION_1)])
def test_save_and_load_give_an_equal_model(model, tmp_path):
    desim.save(model, tmp_path / "model.toml")
    assert desim.load(tmp_path / "model.toml") == model


def test_a_failed_save_leaves_the_old_file(write):
    path = write("precious", "model.toml")
    with pytest.raises(desim.InputError, match="cannot be written to a model file"):
        desim.save(Model(arrivals=stats.expon(), service=stats.expon()), path)
    assert path.read_text() == "precious"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_model_files_as_windows_saves_them(encoding, write):
    text = 'name = "Café"\r\n' + SIMPLE.replace("\n", "\r\n")
    assert desim.load(write(text.encode(encoding))) == parse('name = "Café"\n' + SIMPLE, "")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("servers", "sevrers", "line 2, sevrers: unknown key 'sevrers'; did you mean 'servers'?"),
        (
            "mean",
            "maen",
            "line 6, service.maen: unknown exponential parameter 'maen'; did you mean 'mean'?",
        ),
        ("distribution", "distrbution", "line 5, service.distrbution: unknown key"),
        ("[service]", "[servce]", "line 4, servce: unknown key 'servce'; did you mean 'service'?"),
        ("mean = 1", "mean = -1", "line 6, service.mean: must not be negative"),
        ("mean = 1", "mean = nan", "line 6, service.mean: must be finite"),
        ("mean = 1", "mean = true", "expected a number"),
        ("mean = 1", "mean = ", "line 6"),
        ("servers = 2", "servers = 0", "line 2, servers: must be from 1"),
        ("servers = 2", "servers = 2\ncapacity = 1", "line 3, capacity: the capacity (1) is below"),
        ("servers = 2", "greedy = 2", "line 2, greedy: must be between 0 and 1"),
        ("servers = 2", "rests = true", "need each other"),
        ("servers = 2", "lanes = [{count = 2}]", "needs a waiting room"),
        ("version = 1", "version = 5", "line 1, version: this desim reads versions 1 to 4"),
        ("servers = 2", "day = 8", "line 2, day: needs version 2"),
        ("version = 1", "", "begin with: version = 4"),
        ("exponential(rate=1)", "deterministic(0)", "line 3, arrivals: the gaps are always zero"),
        ("rate=1", "rate=60/h", "give units to all or to none"),
    ],
)
def test_bad_model_files(old, new, message, cli, write):
    assert message in cli.error("run", write(SIMPLE.replace(old, new), "bad.toml"))


def test_an_error_in_the_second_lane_names_its_line():
    with pytest.raises(desim.InputError, match=r"line 26, lanes\.servers"):
        parse(VERSION_1.read_text().replace("servers = 3", "servers = 'x'"), "f")


VALUES = [
    "0",
    "1",
    "-1",
    "0.5",
    "nan",
    "true",
    '"x"',
    '"3min"',
    "[]",
    "[0, 0]",
    "[[1]]",
    "{}",
    "[{}]",
    "2020-01-01",
]


@given(st.integers(1, 26), st.sampled_from(VALUES) | st.text(max_size=6))
def test_any_model_file_gives_a_model_or_a_clear_error(line, value):
    lines = VERSION_1.read_text().split("\n")
    lines[line] = f"{lines[line].partition('=')[0]}= {value}"
    try:
        assert parse("\n".join(lines), "file").load > 0
    except desim.InputError as error:
        assert error.place.startswith("file")


def test_kendall_notation():
    model = desim.kendall("m/e3/2/7", arrival_rate=0.3, phase_rate=1)
    assert (model.notation, model.servers, model.waiting_room, model.service.mean) == (
        "M/E3/2/7",
        2,
        5,
        3,
    )
    timed = desim.kendall("M/G/1", arrival_rate="30/h", service="uniform(30s, 2min)")
    assert (timed.time_unit, timed.arrivals.mean, timed.service.mean) == (
        "s",
        pytest.approx(120),
        75,
    )


@pytest.mark.parametrize(
    ("notation", "rates", "stable"),
    [
        ("M/M/3", (0.3, 0.1), False),
        ("M/M/3/9", (5, 1), True),
        ("D/D/1", (1, 1), True),
        ("D/M/1", (1, 1), False),
        ("M/M/1", (0.999, 1), True),
    ],
)
def test_stability(notation, rates, stable):
    assert desim.kendall(notation, arrival_rate=rates[0], service_rate=rates[1]).stable == stable


def test_rests_count_towards_the_load():
    model = Model(
        arrivals="exponential(2)",
        service="exponential(1)",
        rest="deterministic(3)",
        rest_probability=0.5,
        lanes=[Lane(rests=True)],
    )
    assert (model.load, model.stable) == (1.25, False)


def test_a_model_with_a_scipy_law_equals_its_copy():
    model = Model(arrivals=stats.gamma(2), service=stats.gamma(1))
    assert (
        pickle.loads(pickle.dumps(model))
        == model
        != Model(arrivals=stats.gamma(3), service=stats.gamma(1))
    )


def test_varying_keeps_what_the_user_fixed():
    def model(notation, **options):
        return desim.kendall(notation, arrival_rate=1, **(options or {"service_time": 6}))

    assert vary(model("M/M/1/9"), {"servers": 4}) == model("M/M/4/9")
    assert vary(model("M/M/2/2"), {"servers": 4}) == model("M/M/4/4")
    assert vary(model("M/M/1/2"), {"servers": 4, "capacity": 6}) == model("M/M/4/6")
    assert vary(model("M/E2/1"), {"phases": 3}) == model("M/E3/1")
    assert vary(model("M/E2/1"), {"phase_rate": 2, "phases": 3}) == model("M/E3/1", phase_rate=2)
    spread = vary(model("M/G/1", service="lognormal(2, 1)"), {"service.sd": 3})
    assert spread == model("M/G/1", service="lognormal(2, 3)")
