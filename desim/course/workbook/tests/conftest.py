"""Ends each run of pytest with where you are, and what to mend first."""

import re
import signal
from collections import defaultdict
from contextlib import contextmanager
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, Phase, settings
from judging.explaining import explain_failure, explain_import
from judging.places import ROOT, frames_in

settings.register_profile(
    "workbook",
    derandomize=True,
    database=None,
    deadline=None,
    report_multiple_bugs=False,
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("workbook")
pytest.register_assert_rewrite("simulator.properties", "simulator.laws")

PAGES = {int(page.name[:2]): page for page in sorted(ROOT.glob("lessons/[0-9][0-9]-*.md"))}
PATIENCE = 20  # seconds of computing, for one test
USES_DESIM = 10  # the lesson that runs desim's own simulator, which may first have to compile
LIBRARIES = ("numpy", "scipy", "cloudpickle")  # which that lesson needs, and a small install lacks


class Outcome(NamedTuple):
    part: int | None
    passed: bool


class Progress:
    """What has been found so far, by lesson."""

    def __init__(self):
        self.outcomes = defaultdict(list)
        self.complaints = {}
        self.endless = set()  # lessons in which a test had to be stopped
        self.lacking = set()  # lessons that need a library which is not installed

    def failing(self):
        failed = [
            lesson
            for lesson, outcomes in self.outcomes.items()
            if not all(outcome.passed for outcome in outcomes)
        ]
        return sorted(set(failed) - self.lacking)


PROGRESS = Progress()


def number_after(word, name):
    found = re.search(rf"{word}(\d+)", name)
    return int(found[1]) if found else None


def lesson_of(node):
    return number_after("test_lesson", node.nodeid)


# Stopping code that never ends


class EndlessError(BaseException):
    """Not an Exception, so that nothing catches it and tries again."""


@contextmanager
def time_limit(seconds):
    """Stop code that computes for far too long. Windows cannot, so use Ctrl-C there."""

    def give_up(*_):
        raise EndlessError("This does not end. Is there a loop whose condition never changes?")

    if not hasattr(signal, "setitimer"):
        yield
        return
    signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    with time_limit(PATIENCE):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    seconds = 6 * PATIENCE if lesson_of(item) == USES_DESIM else PATIENCE
    with time_limit(seconds):
        return (yield)


def pytest_runtest_setup(item):
    if lesson_of(item) in PROGRESS.endless:
        pytest.skip("an earlier test of this lesson did not end")


# Recording what happens


def pytest_collection_modifyitems(items):
    """Go in the order of the lessons, and not of the alphabet, in which 10 comes before 2."""
    items.sort(key=lambda item: lesson_of(item) or 0)


def pytest_exception_interact(node, call):
    """Record a file of tests that cannot be imported."""
    if call.when != "collect" or lesson_of(node) is None:
        return
    error = call.excinfo.value.__cause__ or call.excinfo.value
    if record_failure(lesson_of(node), None, error):
        PROGRESS.complaints[lesson_of(node)] = explain_import(error)


def pytest_runtest_makereport(item, call):
    lesson = lesson_of(item)
    part = number_after("test_part", item.name)
    if lesson is None:
        return
    if call.excinfo is None:
        if call.when == "call":
            PROGRESS.outcomes[lesson].append(Outcome(part, passed=True))
        return

    def run_again():
        with time_limit(PATIENCE / 4):
            item.runtest()

    error = call.excinfo.value
    if record_failure(lesson, part, error):
        explanation = explain_failure(error, item.function, run_again)
        is_unwritten = isinstance(error, NotImplementedError) and frames_in(error)
        heading = "" if is_unwritten else f"{item.nodeid} fails.\n\n"
        PROGRESS.complaints[lesson] = heading + explanation


def record_failure(lesson, part, error):
    """Record a failure, and return whether it is the one to mend first."""
    PROGRESS.outcomes[lesson].append(Outcome(part, passed=False))
    if isinstance(error, EndlessError):
        PROGRESS.endless.add(lesson)
    if lesson == USES_DESIM and isinstance(error, ModuleNotFoundError) and error.name in LIBRARIES:
        PROGRESS.lacking.add(lesson)
    return PROGRESS.failing()[:1] == [lesson] and lesson not in PROGRESS.complaints


# Reporting


def pytest_terminal_summary(terminalreporter, exitstatus):
    say = terminalreporter.write_line
    failing = PROGRESS.failing()
    was_cut_short = exitstatus == pytest.ExitCode.INTERRUPTED and not failing
    if not PROGRESS.outcomes or was_cut_short:
        return

    say("")
    for lesson in sorted(PROGRESS.outcomes):
        title = PAGES[lesson].stem[3:].replace("-", " ")
        say(f"Lesson {lesson:<2} {title:18} {standing_of(lesson)}")
    say("")

    next_lesson = failing[0] if failing else max(PROGRESS.outcomes) + 1
    for lesson in PROGRESS.lacking:
        if lesson < next_lesson:
            say(f"Lesson {lesson} needs more libraries. No later lesson does. To install them:")
            say(f"    python -m pip install {' '.join(LIBRARIES)}\n")
    if failing:
        say(PROGRESS.complaints[next_lesson] + "\n")
    say(what_comes_next(next_lesson), bold=True)


def standing_of(lesson):
    outcomes = PROGRESS.outcomes[lesson]
    passed = sum(outcome.passed for outcome in outcomes)
    if lesson in PROGRESS.lacking:
        return "not tried"
    if passed == len(outcomes):
        return "done"
    standing = f"{passed} of {len(outcomes)} pass"
    parts = {outcome.part for outcome in outcomes if outcome.part}
    finished = sorted(parts - set(failing_parts(lesson)))
    if finished:
        standing += f" (parts that pass: {', '.join(map(str, finished))})"
    return standing


def failing_parts(lesson):
    outcomes = PROGRESS.outcomes.get(lesson, [])
    return [outcome.part for outcome in outcomes if outcome.part and not outcome.passed]


def what_comes_next(lesson):
    if lesson not in PAGES:
        return "That was the last lesson. Now read lessons/reading-the-core.md"
    advice = f"Next: lesson {lesson}. Read lessons/{PAGES[lesson].name}"
    parts = failing_parts(lesson)
    return f"{advice}, and do part {min(parts)}" if parts else advice
