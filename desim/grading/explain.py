"""A finding, in words that a student can act on.

`grade` hands these pages to students, so advice on desim's own options belongs in the commands.
"""

from collections.abc import Iterable, Iterator

from desim.core import Customer, Serve, State, Status
from desim.errors import printable
from desim.exercise.output import tidy
from desim.exercise.transcript import Transcript
from desim.grading.case import InputKind
from desim.grading.check import MOST_HANGS, Failure, Verdict
from desim.grading.program import MOST_OUTPUT, Fault
from desim.grading.rules import Rule, rule_broken, state_when_decided

_CONTEXT = 4
_WIDEST = 200
_KINDS = {
    InputKind.ORDINARY: "an ordinary input",
    InputKind.TIES: "an input with ties: several customers' events at one instant",
    InputKind.ROUNDING: "an input with a time halfway between two printed ones",
    InputKind.NO_ROOM: "an input with no waiting room",
    InputKind.NO_HUMANS: "an input with no human server",
    InputKind.NO_SERVERS: "an input with no servers, so that nobody is served",
}


def explain(verdict: Verdict, timeout: float) -> Iterator[str]:
    """Yield the lines of the page about a verdict."""
    finding = verdict.finding
    tried = f"{verdict.cases:,} of {verdict.wanted:,} inputs"
    if finding is None:
        yield (
            f"Passed: no difference on {verdict.cases:,} generated inputs."
            if verdict.outcome == "passed"
            else f"Incomplete: the time budget ran out after {tried}. None of those showed a fault."
        )
        yield from verdict.notes
        return
    how = {
        Fault.WRONG: "the output differs from desim's",
        Fault.CRASH: f"the program ended with exit status {finding.run.status}",
        Fault.HANG: f"the program was still running at the time limit of {timeout:g} s",
        Fault.FLOOD: f"the program printed more than {MOST_OUTPUT // 2**20} MiB",
    }[finding.fault]
    if verdict.is_runnable:
        yield f"Found: {finding.fault}: {how}, on {_KINDS[finding.case.kind]}."
        rates = [f"{kind} {passed} of {count}" for kind, (passed, count) in verdict.rates.items()]
        yield f"Passed: {'; '.join(rates)}."
    else:
        yield f"Not runnable: even on the simplest input, {how} ({finding.fault})."
    if verdict.out_of_time:
        yield f"Incomplete: the time budget ran out after {tried}. A smaller case may exist."
    elif verdict.is_runnable and verdict.cases < verdict.wanted:
        yield f"It hung {MOST_HANGS} times, so only {tried} were tried."
    yield from verdict.notes
    yield from _evidence(finding, verdict.is_runnable)


def _evidence(finding: Failure, is_runnable: bool) -> Iterator[str]:
    """Show the input, and what the program made of it."""
    customers = len(finding.case.visits)
    what = "Arguments" if finding.case.level.as_arguments else "Input"
    yield from ("", f"{what} ({customers} customer{'s' if customers > 1 else ''}):")
    yield from (f"    {line}" for line in tidy(finding.case.text))
    if finding.run.errors.strip():
        yield from ("", "Its standard error:", *excerpt(finding.run.errors))
    if not is_runnable or finding.first_difference is None:
        if finding.run.output.strip():
            yield from ("", "Its output:", *excerpt(finding.run.output))
    else:
        yield from _difference(finding, finding.first_difference)


def excerpt(text: str) -> list[str]:
    lines = tidy(text)
    shown = lines if len(lines) <= 10 else [*lines[:5], "...", *lines[-5:]]
    return [f"    {line[:_WIDEST]}" for line in shown]


def rule_of(finding: Failure) -> str | None:
    """Return the words of the rule that the first wrong line breaks, if there is such a line."""
    index = finding.first_difference
    if index is None:
        return None
    if finding.is_spacing:
        return Rule.SPACING.value
    _, printed = finding.lines
    actual = printed[index] if index < len(printed) else None
    return rule_broken(finding.case, index, actual).value


def _difference(finding: Failure, index: int) -> Iterator[str]:
    lines = finding.case.lines
    right, actual = finding.lines
    yield from ("", f"First difference, at line {index + 1} of the output:")
    yield from (f"              {line}" for line in right[max(index - _CONTEXT, 0) : index])
    yield f"    expected  {right[index] if index < len(right) else '(nothing more)'}"
    yield f"    actual    {actual[index][:_WIDEST] if index < len(actual) else '(nothing more)'}"
    state = state_when_decided(lines, min(index, len(lines) - 1))
    if state and state.shop.lanes and not finding.is_spacing:
        yield from ("", "The shop at that moment:")
        yield from (f"    {line}" for line in _describe(state, finding.case.problem.transcript))
    if rule := rule_of(finding):
        yield from ("", f"Rule: {rule}")


def _describe(state: State, transcript: Transcript) -> Iterator[str]:
    """Yield a line for each lane.

    The core gives a server its customer before the line says so. Here they still queue.
    """
    shop = state.shop
    starting = {
        event.server: event.customer for event in state.pending() if isinstance(event, Serve)
    }

    def doing(server: int) -> str:
        who = Status.IDLE if server in starting else shop.servers[server - 1]
        name = transcript.name(server) if server in transcript.counters else f"server {server}"
        status = f"with customer {who.number}" if isinstance(who, Customer) else who.value
        return f"{name}: {status}"

    for lane in shop.lanes:
        called = sorted(starting[server].number for server in lane.servers if server in starting)
        queue = ", ".join(map(str, [*called, *(customer.number for customer in lane.queue)]))
        yield f"{'; '.join(map(doing, lane.servers))}; queue [{queue}], at most {lane.limit}"


def as_page(lines: Iterable[str]) -> str:
    """Join lines, which may quote a program's output, so that they are safe to show."""
    return "".join(f"{printable(line.expandtabs())}\n" for line in lines)
