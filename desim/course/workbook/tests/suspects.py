"""A simulator in the mutable style, with faults that can be turned on. Lesson 7 must catch them."""

import heapq

from simulator.properties import Line

FAULTS = {
    "vanishing": "now and then, a customer who finds no room vanishes without leaving",
    "forgetting": "the last of a long queue is never served",
    "repeating": "a customer who waited is sometimes served twice",
    "doubling": "a server can be given a second customer while busy",
    "overfilling": "a queue can grow beyond its limit",
    "overtaking": "a queue is not always served in order",
    "hurrying": "a service is cut short when many are queueing",
}


def simulate(scenario, fault=None):
    agenda = [(time, number, 0) for number, time in enumerate(scenario.arrivals, start=1)]
    queues = {server: [] for server in range(1, scenario.servers + 1)}
    lines, busy, again = [], set(), {2}

    def serve(time, customer, server):
        busy.add(server)
        lines.append(Line(time, "serve", customer, server))
        is_hurried = fault == "hurrying" and len(queues[server]) > 1
        heapq.heappush(agenda, (time + scenario.service / (1 + is_hurried), customer, server))

    while agenda:
        time, customer, server = heapq.heappop(agenda)
        if server:
            lines.append(Line(time, "done", customer, server))
            busy.discard(server)
            queue = queues[server]
            if fault == "forgetting" and len(queue) > 1:
                queue.pop()
            if fault == "repeating" and queue and queue[0] in again:
                serve(time, again.pop(), server)
            elif queue:
                serve(time, queue.pop(-1 if fault == "overtaking" else 0), server)
            continue
        lines.append(Line(time, "arrive", customer, None))
        idle = [x for x in queues if x not in busy or (fault == "doubling" and customer == 3)]
        roomy = [x for x in queues if len(queues[x]) < scenario.limit + (fault == "overfilling")]
        if idle:
            serve(time, customer, idle[0])
        elif roomy:
            queues[roomy[0]].append(customer)
            lines.append(Line(time, "wait", customer, roomy[0]))
        elif fault != "vanishing" or customer % 2:
            lines.append(Line(time, "leave", customer, None))
    return lines
