"""Asking the values whether they agree with their headings."""

import re
from collections import Counter
from itertools import islice, permutations

import numpy as np

from desim.arrays import Floats, Mask
from desim.errors import quoted
from desim.logs.cells import interval_labels, numbers
from desim.logs.cells.contents import DURATIONS, IDENTIFIERS, INSTANTS, LABELS
from desim.logs.cells.instants import DAY
from desim.logs.options import OPTIONS
from desim.logs.roles import headings
from desim.logs.roles.columns import Reading
from desim.logs.roles.times import Times
from desim.model.times.units import SECONDS

_CLOCK = re.compile(r"[012]?\d[.,][0-5]\d")
_TIMED = ("arrival", "gap", "service", "start", "end")


def second_block(reading: Reading) -> None:
    """Tables are often set side by side, with the same headings."""
    header = reading.sheet.header
    if not any(name.isdigit() for name in reading.options.columns.values()):
        for role, at in reading.columns.items():
            if len(twins := [x + 1 for x, name in enumerate(header) if name == header[at]]) > 1:
                reading.conflicts.append(
                    f"{quoted(header[at])} heads columns {twins[0]} and {twins[1]}, so there is a "
                    f"second block: name columns by number, as in `{OPTIONS[role]}` {twins[0]}"
                )
                return


def dotted(reading: Reading) -> None:
    """Of true decimals, four in ten would end in .60 or more."""
    if reading.options.duration_format in ("mm.ss", "h.mm", "hhmm"):
        return
    seen: set[float] = set()
    for role in (role for role in _TIMED if role in reading.columns):
        values = numbers.numbers(reading.text(role).sample, reading.decimal)
        strays = np.isnan(numbers.sixtieths(values)) & ~np.isnan(values)
        if not np.isnan(values).all() and strays.sum() <= len(values) // 40:
            seen |= set(values[(values % 1 > 0) & (values < np.nanmax(values) // 1)].tolist())
            example = f"{quoted(reading.text(role).sample[-1])} in {quoted(reading.heading(role))}"
    endings = {round(value % 1 * 100) for value in seen}
    is_plain = len(seen) >= 9 and len(endings) >= 5 and any(x % 10 for x in endings)
    if seen and (is_plain or _is_dotted_clock(reading)):
        reading.conflicts.append(
            f"no number ends above .59, so {example} may be minutes and seconds, or a clock time: "
            "give `duration_format` mm.ss or `duration_format` h.mm"
        )


def _is_dotted_clock(reading: Reading) -> bool:
    """Beside a date, a few numbers such as 9.05 are enough."""
    if "arrival" not in reading.columns or reading.find("day") is None:
        return False
    return all(map(_CLOCK.fullmatch, reading.text("arrival").sample))


def totals(reading: Reading, lengths: Floats) -> None:
    """Skip a last row that is the sum of the others, even if nothing says so."""
    rows = np.flatnonzero(reading.kept & ~np.isnan(lengths))
    if not reading.is_wary or len(rows) < 3:
        return
    last, others = lengths[rows[-1]], lengths[rows[:-1]]
    first = reading.sheet.column(0)
    is_unnumbered = first[rows[0]].isdigit() and not first[rows[-1]][:1].isdigit()
    stands_out = is_unnumbered or (len(rows) > 4 and last > 2 * others.max())
    if stands_out and np.isclose(last, others.sum(), rtol=1e-4, atol=0):
        reading.skip(np.arange(len(lengths)) == rows[-1], "a row of totals")


def backwards(reading: Reading, arrivals: Times, services: Times | None) -> None:
    """Instants in no order are a shuffled log, unless something suggests that they are lengths."""
    values = arrivals.values[reading.kept & ~np.isnan(arrivals.values)]
    falls, rises = (np.diff(values) < 0).sum(), (np.diff(values) > 0).sum()
    if arrivals.dated or min(falls, rises) < max(len(values) / 4, 2):
        return
    is_vague = headings.name_and_unit(reading.heading("arrival"))[0] in ("time", "calltime")
    is_skewed = len(values) > 15 and np.median(values) < 0.3 * values.max()
    is_crowded = services and np.nanmedian(services.values) > np.ptp(values) / 4 and len(values) > 9
    is_numbered = any(
        reading.contents(at).holds == IDENTIFIERS and reading.contents(at).is_bare
        for at in reading.unused()
    )
    if is_vague or (not arrivals.on_clock and (is_skewed or is_crowded or is_numbered)):
        reading.doubt(
            "arrival",
            f"{quoted(reading.heading('arrival'))} goes backwards {falls:,} times in "
            f"{len(values):,} rows, as lengths of time would",
            "name it as `service_column`, `gap_column` or `arrival_column`",
        )


def is_regular(instants: Floats) -> bool:
    """Whether these are the starts of intervals: whole minutes, most of them one step apart."""
    distinct = np.unique(instants[~np.isnan(instants)].round(3))
    often = np.unique(np.diff(distinct), return_counts=True)[1]
    return not (distinct % 60).any() and often.max(initial=1) >= 0.6 * (len(distinct) - 1)


def are_slots(reading: Reading, at: int) -> bool:
    """Whether a column names intervals: by their ranges, or by evenly spaced clock times."""
    own, labels = reading.contents(at), reading.sheet.column(at).sample[:50]
    if own.are_hours:
        return True
    if own.holds == INSTANTS:
        return len(set(own.known)) > 1 and is_regular(own.known)
    return bool(labels) and own.holds != DURATIONS and all(map(interval_labels.is_time, labels))


def counts(reading: Reading, arrivals: Times) -> None:
    """Evenly spaced instants, with a number beside each and no service, are a table of counts."""
    values = arrivals.values[reading.kept]
    if not (arrivals.on_clock and len(values) >= 3 and is_regular(values)):
        return
    for at in reading.unused():
        if reading.contents(at).is_bare and reading.contents(at).holds != IDENTIFIERS:
            heading = quoted(reading.sheet.header[at])
            reading.doubt(
                "arrival",
                f"the instants are evenly spaced, so {heading} may hold counts",
                "name it with --count-column, in desim fit or desim staff --counts",
            )
            return


def _agrees(reading: Reading, lengths: Floats, since: Times, end: Times) -> bool:
    """Whether these are the lengths from one instant to the other, but for rounding."""
    known = reading.kept & (lengths > 0) & (end.values > since.values)
    spans, tick = (end.values - since.values)[known], numbers.resolution(lengths[known])
    slack = min(max(tick, numbers.resolution(spans.round(6))), 60 if end.on_clock else 1)
    return bool(known.any() and (abs(lengths[known] - spans) <= slack + 0.02 * spans).mean() >= 0.8)


def in_the_unit_of_stays(
    reading: Reading, lengths: Times, arrival: Times | None, start: Times | None, end: Times | None
) -> Times:
    """Bare lengths that fill the time from arrival to end, in minutes say, are in minutes."""
    if start or lengths.in_seconds or not (arrival and end and end.in_seconds and reading.is_wary):
        return lengths
    stays = end.values - arrival.values
    known = reading.kept & (lengths.values > 0) & (stays > 0)
    longest = np.quantile(lengths.values[known] / stays[known], 0.9) if known.any() else 1
    for unit in ("ms", "min", "h"):
        if 0.9 <= longest * SECONDS[unit] <= 1.1:
            heading = quoted(reading.heading("service"))
            reading.guess(f"numbers in {heading} are taken as {unit}, as they then fill the stays")
            return Times(lengths.values * SECONDS[unit], in_seconds=True)
    return lengths


def fleeting(reading: Reading, arrivals: Times | None, services: Times) -> None:
    """Bare numbers beside a clock are seconds, which is suspect if they leave a server idle."""
    if services.in_seconds or not (arrivals and arrivals.on_clock and reading.kept.sum() > 4):
        return
    gap = np.median(np.diff(np.sort(arrivals.values[reading.kept])))
    if reading.is_wary and (mean := services.values[reading.kept].mean()) < min(gap / 25, 60):
        reading.guess(
            f"the services have no unit, and are taken as seconds. Their mean is {mean:.3g} s, "
            "which is short for this log. If they are minutes or hours, give --time-unit"
        )


def contradiction(
    reading: Reading, lengths: Times, arrival: Times | None, start: Times | None, end: Times | None
) -> bool:
    """Return whether the durations are to give way to the start and the end."""
    if not reading.is_wary:
        return False
    heading, given = quoted(reading.heading("service")), lengths.values
    known = reading.kept & (given > 0)
    if arrival and not start and known.sum() > 3:
        came = arrival.values[known] % DAY if arrival.dated else arrival.values[known]
        late, spread = given[known] - came, np.ptp(came)
        if (late >= 0).all() and np.ptp(late) < spread / 3 and np.median(late) < spread:
            reading.conflicts.append(
                f"{heading} keeps just ahead of the arrivals, as instants would and durations do "
                "not: name `start_column` and `end_column`"
            )
    if not (start and end and (known & (end.values > start.values)).any()):
        return False

    def agrees(since: Times, scale: float = 1) -> bool:
        return _agrees(reading, given * scale, since, end)

    span = f"{quoted(reading.heading('start'))} to {quoted(reading.heading('end'))}"
    cause = f"{heading} is not the time from {span}"
    if agrees(start):
        return False
    if "service" in reading.named:
        reading.doubt("service", cause, "")
        return False
    if arrival and agrees(arrival):
        reading.notes.append(f"{heading} is the whole stay, so service is taken from start to end")
    elif not lengths.in_seconds and any(agrees(start, scale) for scale in (60, 3600, 0.001)):
        reading.notes.append(f"{heading} is not in seconds, so service is taken from start to end")
    else:
        reading.doubt(
            "service", cause, "name `service_column`, or else `start_column` and `end_column`"
        )
    return True


def other_work(reading: Reading) -> None:
    """Hold and wrap-up keep a server busy too."""
    others = (reading.sheet.header[at] for at in reading.unused() if reading.sheet.holds_values(at))
    if more := [
        quoted(x) for x in others if re.search("hold|wrap|^acw|aftercall", headings.key(x))
    ]:
        reading.notes.append(
            f"the service leaves out {' and '.join(more)}; if that is work, add it in"
        )


def visits(reading: Reading) -> None:
    """Where the same people come back under other labels, the rows may be visits to stations."""
    samples = {at: list(islice(reading.sheet.column(at), 2000)) for at in reading.unused()}
    sizes = {at: len(set(cells)) for at, cells in samples.items()}
    for case, activity in permutations(samples, 2):
        rows, held = len(samples[case]), [reading.contents(x).holds for x in (case, activity)]
        if (
            max(10, rows / 20) < sizes[case] < 0.75 * rows
            and sizes[activity] <= 30
            and held[1] == LABELS
        ):
            pairs = list(zip(samples[case], samples[activity], strict=True))
            firsts, lasts = (Counter(dict(x).values()) for x in (pairs[::-1], pairs))
            has_door = max(*firsts.values(), *lasts.values()) >= 0.9 * sizes[case]
            if has_door and len(set(pairs)) >= 0.9 * rows and held[0] not in (INSTANTS, DURATIONS):
                who, where = (quoted(reading.sheet.header[x]) for x in (case, activity))
                reading.guess(
                    f"each row is taken as a customer of one queue. If {who} is the customer and "
                    f"{where} the station, give --case-column {who} --activity-column {where}"
                )
                return


def placeholders(reading: Reading, lengths: Floats) -> Mask:
    """Mark services of zero, if there are far more than rounding would make."""
    zeros, positive = reading.kept & (lengths == 0), lengths[reading.kept & (lengths > 0)]
    if not (reading.is_wary and zeros.sum() > 1 and len(positive)):
        return np.zeros(len(zeros), bool)
    shortest = (positive <= 1.5 * (numbers.resolution(positive) or positive.mean() / 100)).sum()
    return np.asarray(zeros & (zeros.sum() > 3 * shortest + 1))


def outlier(reading: Reading, lengths: Floats) -> None:
    """A service that dwarfs the others may be a code for "unknown", or may be true."""
    usable = np.where(reading.kept, lengths, 0)
    if usable.any() and usable[at := int(usable.argmax())] > 1000 * np.median(usable[usable > 0]):
        reading.notes.append(
            f"line {reading.sheet.grid.lines[at]} has a service of over 1,000 times the median; "
            "if that is a placeholder, drop it with --where"
        )
