"""The types of what users pass to desim, and of what they get back.

These say more to a type checker and to a reader than `float | str` would each time.
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal

Time = float | str  # such as 2.5, "1/3" or "3min"
Rate = float | str  # such as 0.4 or "200/h"
Share = float | str  # such as 0.8 or "80%"
Count = int | float  # a whole number, which may be written as 1e6

Engine = Literal["auto", "fast", "step"]
Progress = Callable[[float], None]  # is told what share of the work is done

# A figure that is None only in odd cases, such as the wait in a run that served nobody. With `Any`
# in place of None, a type checker lets users compute with it, and lets them test it for None too.
# The standard library's own type hints do the same.
UsuallyFloat = float | Any
Start = int | str | Mapping[str, int]  # how many are present: 4, or by station as in "a=3,b=1"
