"""What several test modules share."""

import subprocess
import sys
from pathlib import Path

import pytest
from scipy import stats

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
SHARED = ROOT.parent / "shared"  # other people's cases and data, which are not part of the project
DESIM = [sys.executable, "-m", "desim"]


def decision(name):
    """A model on which two features meet, and which once gave a wrong answer."""
    return FIXTURES / f"decisions/{name}.toml"


def kinds(found):
    """The kinds of warning in a result, or in its JSON."""
    return (
        {x["kind"] for x in found["warnings"]}
        if isinstance(found, dict)
        else {x.kind for x in found.warnings}
    )


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is not available")
    return SHARED / name


def python(*words, timeout=120, **options):
    return subprocess.run(
        [sys.executable, *map(str, words)], capture_output=True, timeout=timeout, **options
    )


def assert_agrees(estimate, truth=None, samples=10):
    """Allow 4.5 standard errors. Chance exceeds that once in 700 times with 10 samples, once in
    4,000 with 20, and once in 150,000 with very many."""
    truth = estimate.theory if truth is None else truth
    half = max(estimate.high - estimate.mean, estimate.mean - estimate.low)
    error = half / stats.t.ppf(0.975, samples - 1)
    assert abs(estimate.mean - truth) <= 4.5 * error + 1e-9, estimate


def assert_matches_theory(result):
    assert result.theory.exact
    for name in result.theory.measures:
        assert_agrees(
            result.measures[name], samples=result.replications if result.replications > 1 else 20
        )
