"""Ends each run of pytest with where you are, and what to mend first."""

import inspect
import re
import signal
import traceback
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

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
pytest.register_assert_rewrite("design", "simulator.properties")

ROOT = Path(__file__).resolve().parent.parent
PAGES = {int(page.name[:2]): page for page in sorted(ROOT.glob("lessons/[0-9][0-9]-*.md"))}
OUTCOMES = {}  # by lesson: for each test, None if it passed, or else what to say


class EndlessError(BaseException):
    """Not an Exception, so that nothing catches it and tries again."""


@pytest.fixture(autouse=True)
def patience():
    """Stop a test that computes for far too long. Windows cannot, so use Ctrl-C there."""

    def give_up(*_):
        raise EndlessError("The run does not end. Does an event go on causing others for ever?")

    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGVTALRM, give_up)
        signal.setitimer(signal.ITIMER_VIRTUAL, 15)
    yield
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def record(place, complaint):
    if found := re.search(r"test_lesson(\d+)", place):
        OUTCOMES.setdefault(int(found[1]), []).append(complaint)


def pytest_collectreport(report):
    if report.failed:
        record(report.nodeid, f"Your code cannot be imported:\n\n{report.longreprtext}")


def pytest_runtest_makereport(item, call):
    if call.excinfo is not None:
        record(item.nodeid, complaint_about(item, call.excinfo.value))
    elif call.when == "call":
        record(item.nodeid, None)


def complaint_about(item, error):
    frames = traceback.extract_tb(error.__traceback__)
    own = [x for x in frames if Path(x.filename).resolve().parent == ROOT / "simulator"]
    if own and isinstance(error, NotImplementedError):
        file, line, name = Path(own[-1].filename).name, own[-1].lineno, own[-1].name
        return f"Not written yet: {name}, at line {line} of simulator/{file} ({error})."
    asked = [x for x in frames if Path(x.filename).name == item.path.name][-1:]
    parts = [
        f"{item.nodeid} fails.",
        inspect.getdoc(item.function),
        "".join(traceback.format_list([*asked, *own[-3:]])).replace(f"{ROOT}/", "").rstrip(),
        "".join(traceback.format_exception_only(error)).rstrip(),
    ]
    return "\n\n".join(filter(None, parts))


def pytest_terminal_summary(terminalreporter, exitstatus):
    say = terminalreporter.write_line
    has_failed = any(map(any, OUTCOMES.values()))
    if not OUTCOMES or (exitstatus == pytest.ExitCode.INTERRUPTED and not has_failed):
        return
    say("")
    for lesson, outcomes in sorted(OUTCOMES.items()):
        passed = outcomes.count(None)
        state = "done" if passed == len(outcomes) else f"{passed} of {len(outcomes)} pass"
        say(f"Lesson {lesson:<2} {PAGES[lesson].stem[3:].replace('-', ' '):18} {state}")
    failing = [lesson for lesson, outcomes in sorted(OUTCOMES.items()) if any(outcomes)]
    lesson = failing[0] if failing else max(OUTCOMES) + 1
    say("")
    if failing:
        say(next(filter(None, OUTCOMES[lesson])) + "\n")
    if lesson in PAGES:
        say(f"Next: lesson {lesson}. Read lessons/{PAGES[lesson].name}", bold=True)
    else:
        say("That was the last lesson. Now read lessons/reading-the-core.md", bold=True)
