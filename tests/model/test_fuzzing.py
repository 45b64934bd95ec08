"""Whatever a model's text holds, the answer is a model or one clear error, and comes at once."""

import re
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import desim
from desim.model.reading.model_file import parse
from tests.support import FIXTURES, ROOT

FILES = [*sorted((FIXTURES / "models").iterdir()), *sorted((ROOT / "examples").glob("*.toml"))]
TOKEN = re.compile(r'"[^"\n]*"|[\w.]+|\s+|.')
ODD = """0 -1 1e308 1e-320 inf nan true [] {} [[1]] {a=1} "" "x" 1979-05-27 07:32:00 0x7f 1.5 100001
    "normal(0,1)" "discrete([1],[1])" "1/0" "3h" {counts=[0],durations=[1]} ["x"] = . , [ ] " ' #"""
long = st.builds(
    lambda start, part, count: start + part * count,
    st.sampled_from(["", "0x", '"', '"gamma(', "[", "M/M/", "E"]),
    st.sampled_from(["a.", "f", " ", "9", "[", "{a=", '\\"', "(", "/", "1,", "'"]),
    st.sampled_from([300, 5000, 30_000]),
)
pieces = st.sampled_from(ODD.split()) | long | st.text(max_size=4)
promptly = settings(deadline=2000, max_examples=500)


@promptly
@given(
    st.sampled_from(FILES),
    st.lists(st.tuples(st.integers(0, 999), pieces), min_size=1, max_size=2),
    st.booleans(),
)
def test_model_files(path, changes, values_only):
    tokens = TOKEN.findall(re.sub("#.*", "", path.read_text("utf-8")))
    places = [at for at in range(len(tokens)) if not values_only or tokens[at - 2] == "="]
    for at, piece in changes:
        tokens[places[at % len(places)]] = piece
    with suppress(desim.InputError):
        assert str(parse("".join(tokens), "model.toml"))


words = st.sampled_from([*"MDGEHcK/|:()+,=[] 0123", "inf", "FIFO", "gamma(", "mean", "min", "1e30"])
spellings = st.lists(words | long, max_size=9).map("".join)


@promptly
@given(spellings | spellings.map("M/M/{}".format), spellings.map("gamma({})".format))
@example("M/G/1", f"gamma(1,{' ' * 30_000}=)")
def test_notation_and_spellings(notation, law):
    with suppress(desim.InputError):
        assert str(desim.kendall(notation, arrival_rate=1, service_rate=2))
    with suppress(desim.InputError):
        assert desim.distribution(law).mean > 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a." * 12_000 + "a = 1", "16 parts"),
        (f"[{'a.' * 2000}a]", "16 parts"),
        (f"name = 0x{'f' * 5000}", "too long"),
    ],
    ids=["key", "table", "number"],
)
def test_monsters_are_refused_with_their_line(line, cause):
    with pytest.raises(desim.InputError, match=f"line 3.*{cause}"):
        parse(f"version = 1\n# {'a.' * 99}\n{line}", "model.toml")
