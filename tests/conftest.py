import gc
import json
import shlex

import pytest
from hypothesis import HealthCheck, settings

from desim.cli import main
from desim.engine.compiling import numba_failure

settings.register_profile(
    "desim", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("desim")


def pytest_collection_finish():
    gc.freeze()  # or the collector would read every imported library again and again
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def numba_still_works():
    """A loop that no longer compiles would fall back to Python, and pass every other test."""
    yield
    assert numba_failure() is None


class CommandLine:
    """Runs desim in this process, in an empty folder. Paths may follow the line as arguments."""

    def __init__(self, capsys):
        self.capsys = capsys

    def run(self, line, *paths):
        status = main([*shlex.split(line), *map(str, paths)])
        return status, *self.capsys.readouterr()

    def __call__(self, line, *paths):
        status, out, err = self.run(line, *paths)
        assert status == 0, err
        return out

    def text(self, line, *paths):
        """The output as one line, so that a test does not depend on where prose wraps."""
        return " ".join(self(line, *paths).split())

    def json(self, line, *paths):
        return json.loads(self(line, *paths, "--json"), parse_constant=pytest.fail)

    def error(self, line, *paths):
        status, _, err = self.run(line, *paths)
        assert status == 2
        assert err.startswith("error: ") and err.count("\n") == 1, err
        return err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return CommandLine(capsys)


@pytest.fixture
def write(tmp_path):
    def writing(content, name="file.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return writing


@pytest.fixture
def fast_for_small_jobs(monkeypatch):
    """For tests that make many small runs on the way, and in which the engine plays no part."""
    monkeypatch.setattr("desim.engine.compiling._LOADING", 0)
