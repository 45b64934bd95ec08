"""A finding, in words that a student can act on."""

from collections.abc import Iterator

from desim.core import Customer, Shop
from desim.exercise.transcript import Transcript
from desim.grading.check import Finding, Verdict, tidy
from desim.grading.program import MOST_OUTPUT, Fault
from desim.grading.rules import rule_broken, shop_when_decided

_CONTEXT = 4
_WIDEST = 200


def explain(verdict: Verdict, timeout: float) -> Iterator[str]:
    finding = verdict.finding
    if finding is None:
        cut_short = ", and then the time budget ran out" if verdict.out_of_time else ""
        yield f"Passed: no difference on {verdict.cases:,} generated inputs{cut_short}."
        return
    how = {
        Fault.WRONG: "the output differs from desim's",
        Fault.CRASH: f"the program ended with exit status {finding.run.status}",
        Fault.HANG: f"the program was still running at the time limit of {timeout:g} s",
        Fault.FLOOD: f"the program printed more than {MOST_OUTPUT // 2**20} MiB",
    }
    yield f"Found: {finding.fault}: {how[finding.fault]}."
    if verdict.out_of_time:
        yield "The time budget ran out, so this is the smallest case so far."
    customers = len(finding.case.visits)
    yield from ("", f"Input ({customers} customer{'s' if customers > 1 else ''}):")
    yield from (f"    {line}" for line in tidy(finding.case.text))
    if errors := tidy(finding.run.errors):
        shown = errors if len(errors) <= 10 else [*errors[:5], "...", *errors[-5:]]
        yield from ("", "Its standard error:", *(f"    {line[:_WIDEST]}" for line in shown))
    if (at := finding.first_difference) is not None:
        yield from _difference(finding, at)


def rule_of(finding: Finding) -> str | None:
    at, actual = finding.first_difference, tidy(finding.run.output)
    # Where a program dies or stalls, its output often stops early only for want of a flush.
    if at is None or (finding.fault is not Fault.WRONG and not actual[at : at + 1]):
        return None
    wrong = actual[at] if at < len(actual) else None
    return rule_broken(finding.case.lines(), at, wrong, finding.case.transcript).value


def _difference(finding: Finding, at: int) -> Iterator[str]:
    lines, actual = finding.case.lines(), tidy(finding.run.output)
    yield from ("", f"First difference, at line {at + 1} of the output:")
    yield from (f"              {line.text}" for line in lines[max(at - _CONTEXT, 0) : at])
    yield f"    expected  {lines[at].text if at < len(lines) else '(nothing more)'}"
    yield f"    actual    {actual[at][:_WIDEST] if at < len(actual) else '(nothing more)'}"
    shop = shop_when_decided(lines, min(at, len(lines) - 1))
    if shop and shop.lanes:
        yield from ("", "The shop at that moment:")
        yield from (f"    {line}" for line in _describe(shop, finding.case.transcript))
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
