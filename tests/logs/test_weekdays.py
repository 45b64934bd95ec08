"""A fitted week runs from Monday to Sunday, however the log names its days."""

from datetime import date, datetime, timedelta

import pytest

import desim

MONDAY = date(2026, 3, 2)
HOURLY = [10, 20, 35, 55, 80, 110, 150]  # arrivals, from Monday to Sunday
OPEN_HOURS = 4

SPELLINGS = {
    "weekday": lambda day: day.strftime("%A"),
    "date": date.isoformat,
    "spreadsheet's number": lambda day: (day - date(1899, 12, 30)).days,
}


def fortnight(first_day, spelling):
    """Return a log whose arrivals are evenly spaced, so that each day's count is certain."""
    rows = ["day,arrival,service"]
    for day in (first_day + timedelta(days=later) for later in range(14)):
        hourly = HOURLY[day.weekday()]
        opening = datetime(day.year, day.month, day.day, hour=9)
        for number in range(hourly * OPEN_HOURS):
            arrival = opening + timedelta(hours=(number + 0.5) / hourly)
            rows.append(f"{spelling(day)},{arrival:%H:%M:%S},20")
    return "\n".join(rows)


def arrivals_by_day(profile):
    """Return how many come on each day of a profile. Nobody comes in the nights between them."""
    days = [0.0]
    for rate, duration in zip(profile.rates, profile.durations, strict=True):
        if rate:
            days[-1] += rate * duration
        else:
            days.append(0.0)
    return days


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("first_day", [MONDAY, MONDAY + timedelta(days=3)], ids=["Mon", "Thu"])
def test_each_weekday_keeps_its_own_rate(first_day, spelling, write):
    log = write(fortnight(first_day, SPELLINGS[spelling]))
    profile = desim.fit(log, time_unit="s").model(servers=2).arrivals
    expected = [hourly * OPEN_HOURS for hourly in HOURLY]
    assert arrivals_by_day(profile) == pytest.approx(expected, rel=0.01)
