"""Programs written against a release keep working. Only here are expected values from the code."""

import json
import sys

import pytest

import desim
from tests.release import surface
from tests.support import FIXTURES, ROOT

PINNED = json.loads((FIXTURES / "release/1.0.0.json").read_text())
FREE = {"notes", "method", "reason", "hypothesis", "engine"}  # wording, and a choice of speed
ATTRIBUTES = {
    "State": "now finished shop pending schedule",
    "Estimate": "mean low high theory deviation",
    "Result": "measures wait_exceeds service_level periods counts notes stable precision_met model "
    "theory seed engine replications warmup journeys sample",
    "Solution": "measures stable exact method fewest_servers erlang_b erlang_c pn wait_exceeds "
    "sojourn_exceeds wait_quantile sojourn_quantile service_level",
    "Fit": "arrival_rate service_rate time_unit model arrivals service",
    "Staffing": "servers scheduled service_level measures exact choices model",
    "Sweep": "points",
}


@pytest.mark.parametrize("module", PINNED["names"])
def test_names_and_arguments(module):
    today = surface.names(module)
    for name, released in PINNED["names"][module].items():
        now = {argument: (kind, optional) for argument, kind, optional in today[name]}
        in_order = [x for x, kind, _ in released if kind.startswith("POSITIONAL")]
        assert list(now)[: len(in_order)] == in_order, name
        for argument, kind, optional in released:
            assert now[argument][0] == kind and now[argument][1] >= optional, (name, argument)
        added = now.keys() - {argument for argument, *_ in released} if released else ()
        assert all(now[x][1] or now[x][0].startswith("VAR") for x in added), name


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes(name):
    assert [x for x in ATTRIBUTES[name].split() if not hasattr(getattr(desim, name), x)] == []


@pytest.mark.parametrize("command", PINNED["flags"])
def test_flags(command):
    assert set(PINNED["flags"][command]) <= set(surface.flags(command))


CORRECTED = {"--warmup 0": {"theory", "deviation"}}  # a day was set beside steady-state theory


def assert_holds(released, today, path, free):
    """Keys may be added, and what was not known may become known. All else stays."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f"{path}.{key}"
            if key not in free:
                assert_holds(value, today[key], f"{path}.{key}", free)
    elif isinstance(released, list):
        for index, pair in enumerate(zip(released, today, strict=True)):
            assert_holds(*pair, f"{path}[{index}]", free)
    elif isinstance(released, float):
        assert today == pytest.approx(released, rel=1e-6), path
    elif released is not None:
        assert today == released, path


@pytest.mark.parametrize("line", PINNED["json"])
def test_json(line):
    free = FREE.union(*(keys for words, keys in CORRECTED.items() if words in line))
    assert_holds(PINNED["json"][line], surface.document(line), "", free)


def test_the_keys_of_check(cli):
    _, out, _ = cli.run("check 3 --cases 1 --json --", sys.executable, ROOT / "levels/main3.py")
    keys = "passed input expected actual finding rule cases out_of_time seed"
    assert set(keys.split()) <= set(json.loads(out))


@pytest.mark.parametrize("line", PINNED["csv"])
def test_csv_columns(line):
    assert surface.columns(line)[: len(PINNED["csv"][line])] == PINNED["csv"][line]


@pytest.mark.parametrize("name", PINNED["journeys"])
def test_seeded_journeys(name):
    assert surface.journeys(name) == pytest.approx(PINNED["journeys"][name], rel=1e-12)


@pytest.mark.parametrize("name", surface.MODEL_FILES)
def test_a_version_1_model_is_saved_as_version_1(name, tmp_path):
    model = desim.load(ROOT / name)
    desim.save(model, tmp_path / "copy.toml")
    assert (tmp_path / "copy.toml").read_text().startswith("version = 1\n")
    assert desim.load(tmp_path / "copy.toml") == model
