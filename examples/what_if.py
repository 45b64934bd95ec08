"""What if a second server had opened at time 60? Two futures branch from one moment."""

from functools import reduce

import desim
from desim.core import Statistics

model = desim.kendall("M/M/1", arrival_rate=1.1, service_rate=1)
moment = desim.advance(desim.start(model, seed=1, until=120), 60)
print(f"At time {moment.now:g}, {len(moment.shop.lanes[0].queue)} are queueing.")

# `moment` is a value, so running one future does not use it up. Both meet the same customers.
for name, state in {"As it is": moment, "With a second server": desim.add_server(moment)}.items():
    events = (event for event, _ in desim.trace(state))
    seen = reduce(Statistics.after, events, Statistics())
    print(f"{name}: {seen.arrived} more arrive, and the mean wait is {seen.mean_wait:.2f}.")
