"""The three sizes of the compiled loop."""

import pytest
from attrs import evolve

import desim
from desim import Network, Shifts, Station
from desim.engine import compiling
from desim.engine.blueprint import blueprint_of
from desim.engine.fast.network import driver, loop
from desim.engine.sizes import Size
from tests.engine.test_network_engines import log_of
from tests.support import ROOT

PLAIN = desim.load(ROOT / "benchmarks/network.toml")
STOOLS = desim.load(ROOT / "examples/stools.toml")
NOBODY_COMES = Station(servers=Shifts(counts=[1, 2], durations=[1, 1]))


@pytest.mark.parametrize(
    ("model", "size"),
    [
        (PLAIN, Size.SMALL),
        (desim.load(ROOT / "examples/treatment_centre.toml"), Size.SMALL),
        (evolve(PLAIN, stations={**PLAIN.stations, "idle": NOBODY_COMES}), Size.MEDIUM),
        (STOOLS, Size.MEDIUM),
        (desim.load(ROOT / "examples/web_service.toml"), Size.LARGE),
    ],
)
def test_a_model_needs_only_the_size_that_has_its_features(model, size):
    assert blueprint_of(model).size is size


COMES_BACK = Station(servers=2, service="empirical([0, 0.5, 1])", next={"desk": 0.4})
WITH_TIES = Network(arrivals="deterministic(2)", batch=3, stations={"desk": COMES_BACK})
CLOSED = Network(population=4, stations={"desk": COMES_BACK})


@pytest.mark.parametrize("size", Size)
@pytest.mark.parametrize("model", [PLAIN, WITH_TIES, CLOSED])
def test_every_size_gives_a_plain_network_the_pure_engines_log(model, size, monkeypatch):
    in_this_size = compiling._loop_of(loop.run, size)
    monkeypatch.setattr(driver, "compiled", lambda *_, **__: in_this_size)
    assert log_of(model, "fast", customers=400) == log_of(model, "step", customers=400)


@pytest.mark.parametrize(
    ("kept", "needed", "used"),
    [
        ([], Size.SMALL, Size.SMALL),
        ([Size.LARGE], Size.SMALL, Size.LARGE),
        ([Size.MEDIUM, Size.LARGE], Size.SMALL, Size.MEDIUM),
        ([Size.SMALL], Size.MEDIUM, Size.MEDIUM),
    ],
)
def test_the_smallest_loop_that_is_already_compiled_is_used(kept, needed, used, monkeypatch):
    monkeypatch.setattr(compiling._Compiled, "is_kept", property(lambda own: own.size in kept))
    assert compiling.compiled(loop.run, size=needed).size is used
