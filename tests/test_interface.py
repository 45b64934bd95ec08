"""The public interface explains itself, and gives the same error for the same slip."""

import inspect
import re

import pytest
from attrs import has

import desim
from desim import InputError, plots
from desim.keywords import keywords_of
from tests.release.test_release import ATTRIBUTES

PUBLIC = {name: getattr(desim, name) for name in desim.__all__}
PUBLIC |= {f"plots.{name}": getattr(plots, name) for name in plots.__all__}
# Only desim makes these.
RESULTS = {"Chain", "Comparison", "Fit", "Result", "Solution", "Staffing", "Sweep"}
CORE = {name for name, value in PUBLIC.items() if value.__module__.startswith("desim.core")}
CALLED = sorted(PUBLIC.keys() - RESULTS - {"Event"})
FUNCTIONS = [name for name in CALLED if inspect.isfunction(PUBLIC[name])]

NEW_ATTRIBUTES = {"Chain": "model states generator stationary is_cut solution at"}
MODEL = desim.kendall("M/M/1", arrival_rate=1, service_rate=2)


def parameters_of(value):
    constructor = value.__init__ if issubclass_of_exception(value) else value
    parameters = inspect.signature(constructor).parameters
    return {name: parameter for name, parameter in parameters.items() if name != "self"}


def issubclass_of_exception(value):
    return isinstance(value, type) and issubclass(value, Exception)


def described_in(value):
    """Return the names that begin an entry in a docstring's sections."""
    return set(re.findall(r"^ +\*{0,2}(\w+): ", inspect.getdoc(value), re.MULTILINE))


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_an_example_and_points_to_no_page(name):
    text = inspect.getdoc(PUBLIC[name])
    assert ">>> " in text and "docs/" not in text


@pytest.mark.parametrize("name", CALLED)
def test_each_parameter_is_described_and_has_a_real_type(name):
    parameters = parameters_of(PUBLIC[name])
    described = described_in(PUBLIC[name])
    if name == "fit":  # which describes its options one by one
        described.add("options")
    assert parameters.keys() <= described
    for parameter in parameters.values():
        assert parameter.annotation not in (parameter.empty, object), parameter
        assert str(parameter.annotation) != "typing.Any", parameter


@pytest.mark.parametrize("name", sorted(RESULTS))
def test_each_public_attribute_of_a_result_is_described(name):
    result_type = PUBLIC[name]
    for attribute in (ATTRIBUTES | NEW_ATTRIBUTES)[name].split():
        member = inspect.getattr_static(result_type, attribute)
        is_a_field = inspect.ismemberdescriptor(member)
        assert attribute in described_in(result_type) or (not is_a_field and member.__doc__), (
            attribute
        )


def test_each_option_for_reading_a_file_is_described():
    assert set(keywords_of(desim.fit)) <= described_in(desim.fit)


def test_what_is_passed_on_to_simulate_is_what_simulate_takes():
    own = set(keywords_of(desim.simulate)) - {"model"}
    assert set(keywords_of(desim.sweep)) - {"model", "vary"} == own


BUILT_BY_USERS = [
    name for name in CALLED if name not in CORE and name != "Estimate" and has(PUBLIC[name])
]


@pytest.mark.parametrize("name", sorted({*FUNCTIONS, *BUILT_BY_USERS} - CORE))
def test_a_wrong_keyword_names_the_function_and_is_a_type_error_too(name):
    with pytest.raises(InputError) as raised:
        PUBLIC[name](zzz=1)
    assert isinstance(raised.value, TypeError)
    assert str(raised.value).startswith(f"{name.removeprefix('plots.')}: unknown keyword 'zzz'")


@pytest.mark.parametrize("name", ["simulate", "sweep", "compare", "staff"])
def test_the_nearest_keyword_is_offered(name):
    with pytest.raises(InputError, match="did you mean 'replications'"):
        PUBLIC[name](MODEL, replicatons=5)


CALLS_WITH_TEXT = {
    "simulate": lambda text: desim.simulate(text),
    "start": lambda text: desim.start(text),
    "solve": lambda text: desim.solve(text),
    "chain": lambda text: desim.chain(text),
    "explore": lambda text: desim.explore(text),
    "save": lambda text: desim.save(text, "model.toml"),
    "sweep": lambda text: desim.sweep(text, {"servers": [1]}),
    "compare": lambda text: desim.compare(MODEL, text),
    "staff": lambda text: desim.staff(text, max_wait=1),
}


def test_every_function_that_takes_a_model_is_tried_with_text():
    takers = {
        name for name in FUNCTIONS if {"model", "models"} & parameters_of(PUBLIC[name]).keys()
    }
    assert takers == CALLS_WITH_TEXT.keys()


@pytest.mark.parametrize("name", CALLS_WITH_TEXT)
def test_text_in_place_of_a_model_says_how_to_make_one(name):
    with pytest.raises(InputError, match=r"^model: .* not the text 'M/M/1'; .* desim.kendall"):
        CALLS_WITH_TEXT[name]("M/M/1")


def test_a_figure_says_what_it_draws():
    with pytest.raises(InputError, match="result: expected a Result, not a Model"):
        plots.histogram(MODEL)


def test_a_results_plain_form_is_its_table():
    results = [
        desim.solve(MODEL),
        desim.simulate(MODEL, customers=20),
        desim.sweep(MODEL, {"servers": [1]}, customers=20),
        desim.compare(MODEL, MODEL, customers=20),
        desim.staff(MODEL, max_wait=1),
    ]
    for result in results:
        assert repr(result) == str(result.table())


DESK = desim.Network(arrivals="exponential(1)", stations={"desk": {"service": "exponential(0.5)"}})
SLIPS = {
    "progress: expected a function": lambda: desim.simulate(MODEL, progress=True),
    "vary: expected a dictionary": lambda: desim.sweep(MODEL, ["servers"]),
    "wait_exceeds: expected a number": lambda: desim.simulate(MODEL, wait_exceeds=None),
    "lanes: expected a list": lambda: desim.Model(
        arrivals=MODEL.service, service=MODEL.service, lanes=2
    ),
    "station: unknown station": lambda: desim.staff(DESK, max_wait=1, station=["desk"]),
    "ax: expected Matplotlib axes": lambda: plots.histogram(
        desim.simulate(MODEL, customers=9), "desk"
    ),
    "axes: expected Matplotlib axes": lambda: plots.save(MODEL, "figure.png"),
    "notation: expected text": lambda: desim.kendall(MODEL),
    "path: expected the name of a file": lambda: desim.load(MODEL),
    "models: give each as an argument": lambda: desim.compare([MODEL, MODEL]),
}


@pytest.mark.parametrize("message", SLIPS)
def test_an_argument_of_the_wrong_type_is_named(message):
    with pytest.raises(InputError, match=f"^{message}"):
        SLIPS[message]()


@pytest.mark.parametrize("servers", [12, "12"])
def test_one_value_alone_is_a_sweep_of_one_point(servers):
    (point,) = desim.sweep(MODEL, {"servers": servers}, customers=9).points
    assert point.parameters == {"servers": 12}
