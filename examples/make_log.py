"""Print a generated log of a help desk: ten working days, busiest at lunch. It is not real data.

python examples/make_log.py > log.csv
"""

import random
from datetime import datetime, timedelta
from math import log

PER_HOUR = {9: 20, 10: 30, 11: 40, 12: 60, 13: 55, 14: 35, 15: 25, 16: 15}
DAYS = [2, 3, 4, 5, 6, 9, 10, 11, 12, 13]

draw = random.Random(1).random
print("Arrival time,Service time (s)")
for day in DAYS:
    for hour, rate in PER_HOUR.items():
        seconds = 0.0
        while (seconds := seconds - 3600 / rate * log(1 - draw())) < 3600:
            arrival = datetime(2026, 3, day, hour) + timedelta(seconds=int(seconds))
            service = sum(
                -80 * log(1 - draw()) for _ in range(3)
            )  # Erlang, four minutes on average
            print(f"{arrival},{service:.0f}")
