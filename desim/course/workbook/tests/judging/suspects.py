"""A simulator in the mutable style. It is right, unless one of its faults is turned on.

Lessons 4 and 6 compare yours with it, and lesson 7 must catch its faults.
"""

import heapq

FAULTS = {
    "vanishing": "now and then, a customer who finds no room vanishes without leaving",
    "forgetting": "the last of a long queue is never served",
    "repeating": "a customer who waited is sometimes served twice",
    "doubling": "a server can be given a second customer while busy",
    "overfilling": "a queue can grow beyond its limit",
    "overtaking": "a queue is not always served in order",
    "hurrying": "a service is cut short when many are queueing",
}
ARRIVING = 0  # on the agenda, in place of the number of a server who is done


def simulate(servers, limit, arrivals, service, fault=None):
    """Return a line for each event: its time, what happened, the customer, and the server."""
    shop = MutableShop(servers, limit, service, fault)
    for customer, time in enumerate(arrivals, start=1):
        heapq.heappush(shop.agenda, (time, customer, ARRIVING))
    while shop.agenda:
        time, customer, server = heapq.heappop(shop.agenda)
        if server == ARRIVING:
            shop.arrive(time, customer)
        else:
            shop.finish(time, customer, server)
    return shop.lines


class MutableShop:
    def __init__(self, servers, limit, service, fault):
        self.limit = limit + 1 if fault == "overfilling" else limit
        self.service = service
        self.fault = fault
        self.queues = {server: [] for server in range(1, servers + 1)}
        self.busy = set()
        self.agenda = []
        self.lines = []
        self.has_repeated = False

    def arrive(self, time, customer):
        self.lines.append((time, "arrive", customer, None))
        barges_in = self.fault == "doubling" and customer == 3
        for server in self.queues:
            if server not in self.busy or barges_in:
                self.serve(time, customer, server)
                return
        for server, queue in self.queues.items():
            if len(queue) < self.limit:
                queue.append(customer)
                self.lines.append((time, "wait", customer, server))
                return
        vanishes = self.fault == "vanishing" and customer % 2 == 0
        if not vanishes:
            self.lines.append((time, "leave", customer, None))

    def serve(self, time, customer, server):
        self.busy.add(server)
        self.lines.append((time, "serve", customer, server))
        is_hurried = self.fault == "hurrying" and len(self.queues[server]) > 1
        service = self.service / 2 if is_hurried else self.service
        heapq.heappush(self.agenda, (time + service, customer, server))

    def finish(self, time, customer, server):
        self.lines.append((time, "done", customer, server))
        self.busy.discard(server)
        queue = self.queues[server]
        if self.fault == "forgetting" and len(queue) > 1:
            queue.pop()
        if not queue:
            return
        if self.fault == "repeating" and queue[0] == 2 and not self.has_repeated:
            self.has_repeated = True
            self.serve(time, queue[0], server)
        elif self.fault == "overtaking":
            self.serve(time, queue.pop(), server)
        else:
            self.serve(time, queue.pop(0), server)
