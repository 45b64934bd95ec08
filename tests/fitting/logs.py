"""Generated logs. Their queues are worked out here, apart from desim."""

from datetime import datetime, timedelta
from heapq import heapreplace

import numpy as np

MONDAY = datetime(2026, 3, 2)


def arrivals(random, hourly, days, peak=200):
    """Seconds from a Monday's midnight, by thinning. `hourly` takes days and hours of the day."""
    hours = np.sort(random.uniform(0, 24 * days, random.poisson(peak * 24 * days)))
    is_kept = random.random(len(hours)) * peak < hourly(hours // 24, hours % 24)
    return (hours[is_kept] * 3600).round()


def office(hour):
    return (hour >= 9) & (hour < 17)


def waits(times, services, servers, patience=None):
    """First come, first served. One whose patience runs out takes no service."""
    free, found = [0.0] * servers, []
    for at, (time, service) in enumerate(zip(times, services, strict=True)):
        found.append(max(free[0] - time, 0))
        if patience is None or found[-1] <= patience[at]:
            heapreplace(free, time + found[-1] + service)
    return np.array(found)


def text(times, **columns):
    stamps = (MONDAY + timedelta(seconds=time) for time in times.tolist())
    rows = zip(stamps, *columns.values(), strict=True)
    return "\n".join([",".join(["arrival", *columns]), *(",".join(map(str, row)) for row in rows)])
