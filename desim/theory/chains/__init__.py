"""A model's Markov chain, spelled out by the very events that simulate it.

A run asks each event for one outcome. Here we ask for all of them, with their chances. So there is
no second description of blocking, pools or rules that could drift from the first.

An exponential time has no memory. So it does not matter how long anything has been going on, but
only what is going on.

Three words come from `desim.network`. A *site* says who is where at one instant. A *stage* is one
class's visit to one station. A *notice* is an event that only says what another did.

Start with `explore` in `graph`, which finds the neighbours of one state in a dozen lines. It uses:

    clocks       what could happen next, and at what rate
    outcomes     every way in which one of those events can turn out
    census       whether two sites are the same state, by the `statuses` of their customers

These set the scene, and do the arithmetic:

    conditions   which models have a chain
    timeless     a network in which every time is its mean, and no coin has been tossed
    questions    what a rule may read
    starting     the state at time 0
    long_run     exploring until the cut no longer matters, which `beyond` double-checks
    effort, size when to give up
    balance      solving the balance equations
    transient    the chances at a given time
    flows        what each transition does to customers
    measures     from chances and flows to a `Solution`
    naming       a state in words
    solving      the long run, or a given time, of any model
    chain        what users get
"""
