"""A solution to the exercise, written the usual mutable way and without desim.

    python solution.py EDITION LEVEL [BUG] < input

With no BUG it is correct, and serves as the independent implementation for the tests. Each BUG
is a slip that students make.
"""

import heapq
import math
import sys
from decimal import ROUND_HALF_UP, Decimal

HEADERS = {
    "2122s2": {3: "k", 4: "k", 5: "k n", 6: "k q n", 7: "k q n p", 8: "k c q n p"},
    "2122s1": {1: "k", 2: "k q", 3: "k q n", 4: "k c q n", 5: "seed k c q n la mu rho p g"},
    "1920": {1: "seed k q n la mu", 4: "seed k c q n la mu rho p g"},
    "2021s1": {3: "seed k n la mu", 5: "seed k q n la mu rho p"},
    "2223s1": {"project1": "k q", "lab8": "k c q n p"},
    "2223s2": {"lab2": "k", "lab3": "k q", "lab5": "k c q p"},
    "2425": {"lab3": "k n", "project": "k q n"},
}


def java_random(seed):
    state = (seed ^ 0x5DEECE66D) & (2**48 - 1)
    while True:
        bits = 0
        for width in (26, 27):
            state = (state * 0x5DEECE66D + 0xB) & (2**48 - 1)
            bits = (bits << width) + (state >> (48 - width))
        yield bits * 2.0**-53


def random_rests(seed, probability, rate, bug):
    lengths = java_random(seed + 1)
    for coin in java_random(seed):
        length = (
            -math.log(next(lengths)) / rate if coin < probability or bug == "rest_stream" else 0
        )
        yield length if coin < probability else 0


def read(edition, level, text, bug):
    """Return the header, customers as (arrival, service, greedy), the services and the rests."""
    names, words = HEADERS[edition][level].split(), list(map(float, text.split()))
    head = {"c": 0, "q": 1, "p": 0, "g": 0, "rho": 0} | dict(zip(names, words, strict=False))
    body, n = words[len(names) :], int(head.get("n", 0))
    rests = random_rests(3, head["p"], 0.1, bug)
    if (edition, level) in (("2223s2", "lab2"), ("2425", "lab3")):
        head["q"] = 0
    if edition == "2425":
        rows = [list(map(float, row.split(" "))) for row in text.splitlines()[1:]]
        assert len({row[1] for row in rows}) == n, "two customers arrived together"
        return head, [(row[1], [*row, 1.0][2], False) for row in rows], None, rests
    if (len(names) == 1 or edition == "2223s2") and level != "lab2":
        return head, [(time, 1.0, False) for time in body], None, rests
    if edition == "2122s2" or level == "lab8":
        own = body[n:] if bug == "service_by_number" else [None] * n
        return head, list(zip(body[:n], own, [False] * n, strict=False)), iter(body[n:]), rests
    if "seed" not in head:
        n = n or len(body) // 2
        people = [(body[2 * i], body[2 * i + 1], False) for i in range(n)]
        return head, people, None, iter(body[2 * n :]) if "n" in head else rests
    seed, people, time = int(head["seed"]), [], 0.0
    for _, gap, coin in zip(range(n), java_random(seed), java_random(seed + 4), strict=False):
        people.append((time, None, coin < head["g"]))
        time += -math.log(gap) / head["la"]
    services = (-math.log(uniform) / head["mu"] for uniform in java_random(seed + 1))
    return head, people, services, random_rests(seed + 2, head["p"], head["rho"] or 1, bug)


def solve(edition, level, text, bug=None):
    head, people, services, rests = read(edition, level, text, bug)
    k, counters, qmax = int(head["k"]), int(head["c"]), int(head["q"])
    idle, queues = [True] * (k + counters), [[] for _ in range(k + (counters > 0))]
    limits = [qmax] * k + [qmax * counters if bug == "shared_limit" else qmax]
    agenda, waited, served, left = [], 0.0, 0, 0
    if bug == "one_more":
        limits = [limit + 1 for limit in limits]
    if bug == "no_humans" and k == 0:
        raise IndexError("no server 1")

    serves, waits, done = "serves by", "waits at", "done serving by {}"
    if edition in ("1920", "2021s1"):
        serves, waits = "served by", "waits to be served by"
    if edition == "2425":
        serves, done = "serve by" if level == "lab3" else serves, "done"

    def shown(number, is_mean=False):
        if serves == "serve by":
            return str(number)
        if bug == "rounding" or (bug == "mean_rounding" and is_mean):
            return f"{number:.3f}"
        return str(Decimal(repr(number)).quantize(Decimal("0.001"), ROUND_HALF_UP))

    def name(server):
        human = "" if edition in ("2122s2", "2223s1", "2223s2") else "server "
        return f"{'self-check ' if server >= k else human}{server + 1}"

    def push(time, who, what, server=None):
        rank = -who if bug == "tie_order" and what == "arrive" else who
        rank = str(who + 1) if bug == "numbers_as_text" else rank
        heapq.heappush(
            agenda, (time, rank if bug != "done_last" else (what == "done", who), what, who, server)
        )

    for who, (time, _, _) in enumerate(people):
        push(time, who, "arrive")
    while agenda:
        now, _, what, who, server = heapq.heappop(agenda)
        arrival, service, greedy = people[who]
        say = f"{shown(now)} {'customer ' * (edition == '2425')}{who + 1}{'(greedy)' * greedy}"
        if what == "arrive":
            yield f"{say} arrives"
            roomy = [at for at, queue in enumerate(queues) if len(queue) < limits[at]]
            if True in idle:
                free = [at for at, is_idle in enumerate(idle) if is_idle]
                is_last = bug == "highest_idle" or (bug == "counter_first" and free[-1] >= k)
                free.sort(key=lambda at: str(at + 1) if bug == "servers_as_text" else at)
                server = free[-1 if is_last else 0]
                idle[server] = False
                push(now, who, "serve", server)
            elif roomy:
                order = roomy[::-1] if bug == "greedy_last" else roomy
                looks = bug == "all_greedy" or (greedy and bug != "none_greedy")
                at = min(order, key=lambda at: len(queues[at])) if looks else roomy[0]
                queues[at].append(who)
                yield f"{say} {waits} {name(at)}"
                while bug == "endless_loop" and at == k and len(queues[at]) > 1:
                    pass
            else:
                left += 1
                yield f"{say} leaves"
        elif what == "serve":
            waited, served = waited + (now - arrival), served + 1
            if bug == "lowest_counter" and server >= k:  # no bug: it reads an open point otherwise
                lowest = min([server, *(x for x in range(k, server) if idle[x])])
                idle[server], idle[lowest], server = True, False, lowest
            yield f"{say} {serves} {name(server)}"
            push(now + (next(services) if service is None else service), who, "done", server)
        else:
            if what == "done":
                yield f"{say} {done.format(name(server))}"
                if (server < k or bug == "counters_rest") and (rest := next(rests)) > 0:
                    push(now + rest, who, "back", server)
                    continue
            queue = queues[min(server, k)]
            if bug == "counters_together" and server >= k and len(queue) == 1:
                finishing = [at for time, _, step, _, at in agenda if (time, step) == (now, "done")]
                if any(at >= k for at in finishing):
                    raise IndexError("two counters took one customer")
            if bug == "any_queue":
                queue = queue or max(queues, key=len)
            if queue and not (bug == "third_counter" and server == k + 2):
                push(now, queue.pop(-1 if bug == "lifo" else 0), "serve", server)
                if bug == "two_at_once" and queue and (k, counters) == (0, 1):
                    push(now, queue.pop(0), "serve", server)
            else:
                idle[server] = True
    if (edition, level) == ("2122s2", 3):
        yield "-- End of Simulation --"
    elif level == "lab2":
        yield f"[{served} {left}]"
    elif serves != "serve by":
        waited *= served / len(people) if bug == "mean_of_all" else 1
        if served or bug == "divides_by_zero":
            mean = shown(waited / served, True)
        elif bug == "zero_mean" or (edition in ("2021s1", "2223s2") and bug != "nan_mean"):
            mean = "0.000"
        else:
            mean = "NaN"
        yield f"[{mean} {served} {left}]"


if __name__ == "__main__":
    edition, level, *more = sys.argv[1:]
    if edition == "2021s1":
        bugs = [word for word in more if word.isidentifier()]
        given = [" ".join(more[len(bugs) :]), *bugs]
    else:
        given = [sys.stdin.read(), *more]
    for line in solve(edition, int(level) if level.isdigit() else level, *given):
        print(line, end=" \n\n" if "spacing" in more else "\n")
