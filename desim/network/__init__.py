"""Networks of stations, as pure as the core and run by the same `step`.

Read `layout` and `site` for the values, and `events` for what can happen. Every other file states
one rule as functions from a `Site` to a `Site`: `service`, `disciplines`, `pools`, `preemption`,
`units`, `admission`, `holding`, `deadlock`, `routing`, `choosing`, `shifts` and `breakdowns`.
`asking` puts a question to a user's own rule.
"""

from desim.network.opening import add_server, begin

__all__ = ["add_server", "begin"]
