"""Networks of stations, as pure as the core and run by the same `step`.

Read `layout` and `site` for the values, and `events` for what can happen. Most other files state
one rule, as functions that take a `Site` and return the next one:

    routing        a customer enters, goes on after a service, or gives up
    choosing       which way they go, and whether they balk
    admission      whether a station lets them in
    disciplines    where they stand in its queue, which is a `sorted_queue`
    service        a service starts, stops and ends
    preemption     whom an urgent arrival displaces
    units, pools   what a service takes from pools, and who gets it first
    holding        waiting at a server for a place at the next station
    deadlock, jams customers who wait for each other's places, or for each other's units
    shifts         the number on duty changes
    breakdowns     servers fail, and are repaired
    speeds         processor sharing, and services whose speed changes as they go
    bulk, groups   a server takes several customers at once
    setups         a server gets ready, after being idle or for another class
    forks, copies  a customer sends out copies, and waits for them
    cancelling     copies that are no longer needed are called off

`asking` puts a question to a user's own rule, and `backlog` keeps two counts for it. `chance`
settles each toss of a coin, and `opening` makes the state at time 0.
"""

from desim.network import forks as forks  # which registers its decisions
from desim.network.opening import add_server, begin

__all__ = ["add_server", "begin"]
