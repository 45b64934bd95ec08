"""Networks of stations, as pure as the core and run by the same `step`.

Read `layout` and `site` for the values, and `events` for what can happen. Every other file states
one rule as functions from a `Site` to a `Site`: `service`, `disciplines`, `pools`, `preemption`,
`admission`, `holding`, `deadlock`, `routing`, `shifts` and `breakdowns`.
"""

from desim.network.opening import add_server, begin

__all__ = ["add_server", "begin"]
