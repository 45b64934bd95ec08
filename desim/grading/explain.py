"""A finding, in words that a student can act on."""

from collections.abc import Iterable, Iterator

from desim.core import Customer, Shop
from desim.errors import printable
from desim.exercise.output import tidy
from desim.exercise.transcript import Transcript
from desim.grading.case import InputKind
from desim.grading.check import MOST_HANGS, Failure, Verdict
from desim.grading.program import MOST_OUTPUT, Fault
from desim.grading.rules import rule_broken, shop_when_decided

_CONTEXT = 4
_WIDEST = 200
_KINDS = {
    InputKind.ORDINARY: "an ordinary input",
    InputKind.TIES: "an input with ties: several customers' events at one instant",
    InputKind.ROUNDING: "an input with a time halfway between two printed ones",
    InputKind.NO_ROOM: "an input with no waiting room",
    InputKind.NO_HUMANS: "an input with no human server",
}


def explain(verdict: Verdict, timeout: float) -> Iterator[str]:
    finding, tried = verdict.finding, f"{verdict.cases:,} of {verdict.wanted:,} inputs"
    if finding is None:
        yield (
            f"Passed: no difference on {verdict.cases:,} generated inputs."
            if verdict.outcome == "passed"
            else f"Incomplete: the time budget ran out after {tried}. None of those showed a fault."
        )
        return
    how = {
        Fault.WRONG: "the output differs from desim's",
        Fault.CRASH: f"the program ended with exit status {finding.run.status}",
        Fault.HANG: f"the program was still running at the time limit of {timeout:g} s",
        Fault.FLOOD: f"the program printed more than {MOST_OUTPUT // 2**20} MiB",
    }[finding.fault]
    if verdict.is_runnable:
        yield f"Found: {finding.fault}: {how}, on {_KINDS[finding.case.kind]}."
        yield "Passed: " + "; ".join(f"{x} {y} of {z}" for x, (y, z) in verdict.rates.items()) + "."
    else:
        yield f"Not runnable: even on the simplest input, {how} ({finding.fault})."
    if verdict.out_of_time:
        yield f"Incomplete: the time budget ran out after {tried}. A smaller case may exist."
    elif verdict.is_runnable and verdict.cases < verdict.wanted:
        yield f"It hung {MOST_HANGS} times, so only {tried} were tried."
    customers = len(finding.case.visits)
    what = "Arguments" if finding.case.level.as_arguments else "Input"
    yield from ("", f"{what} ({customers} customer{'s' if customers > 1 else ''}):")
    yield from (f"    {line}" for line in tidy(finding.case.text))
    if finding.run.errors.strip():
        yield from ("", "Its standard error:", *excerpt(finding.run.errors))
    if not verdict.is_runnable or finding.first_difference is None:
        if finding.run.output.strip():
            yield from ("", "Its output:", *excerpt(finding.run.output))
    else:
        yield from _difference(finding, finding.first_difference)


def excerpt(text: str) -> list[str]:
    lines = tidy(text)
    shown = lines if len(lines) <= 10 else [*lines[:5], "...", *lines[-5:]]
    return [f"    {line[:_WIDEST]}" for line in shown]


def rule_of(finding: Failure) -> str | None:
    at, actual = finding.first_difference, tidy(finding.run.output)
    return (
        None if at is None else rule_broken(finding.case, at, next(iter(actual[at:]), None)).value
    )


def _difference(finding: Failure, at: int) -> Iterator[str]:
    lines, actual = finding.case.lines, tidy(finding.run.output)
    yield from ("", f"First difference, at line {at + 1} of the output:")
    yield from (f"              {line.text}" for line in lines[max(at - _CONTEXT, 0) : at])
    yield f"    expected  {lines[at].text if at < len(lines) else '(nothing more)'}"
    yield f"    actual    {actual[at][:_WIDEST] if at < len(actual) else '(nothing more)'}"
    shop = shop_when_decided(lines, min(at, len(lines) - 1))
    if shop and shop.lanes:
        yield from ("", "The shop at that moment:")
        yield from (f"    {line}" for line in _describe(shop, finding.case.problem.transcript))
    if rule := rule_of(finding):
        yield from ("", f"Rule: {rule}")


def _describe(shop: Shop, transcript: Transcript) -> Iterator[str]:
    def doing(server: int) -> str:
        who = shop.servers[server - 1]
        name = transcript.name(server) if server in transcript.counters else f"server {server}"
        return (
            f"{name}: {f'with customer {who.number}' if isinstance(who, Customer) else who.value}"
        )

    for lane in shop.lanes:
        queue = ", ".join(str(customer.number) for customer in lane.queue)
        yield f"{'; '.join(map(doing, lane.servers))}; queue [{queue}], at most {lane.limit}"


def as_page(lines: Iterable[str]) -> str:
    """Join lines, which may quote a program's output, so that they are safe to show."""
    return "".join(f"{printable(line.expandtabs())}\n" for line in lines)
