"""Lesson 2: customers, servers and the shop, as values that never change."""

from attrs import evolve, frozen
from pyrsistent import PVector, pvector

from .streams import Constant, Stream  # for lesson 6


@frozen
class Customer:
    """Customers are numbered from 1, in the order in which they come."""

    number: int
    arrival: float  # the time at which they come


@frozen
class Server:
    """Servers are numbered from 1, and each has a queue of their own."""

    number: int
    busy: bool = False
    # solution 2
    queue: PVector[Customer] = pvector()
    # otherwise
    # # Lesson 2: add the field `queue` here. It holds customers, and is empty unless given.
    # end

    def joined_by(self, customer: Customer) -> "Server":
        """Return this server with one more customer at the back of the queue."""
        # solution 2
        return evolve(self, queue=self.queue.append(customer))
        # end

    def next_in_line(self) -> tuple[Customer, "Server"]:
        """Return the first of the queue, which is not empty, and this server without them."""
        # solution 2
        return self.queue[0], evolve(self, queue=self.queue[1:])
        # end


@frozen
class Shop:
    """Everything that there is to see in the shop at one instant."""

    servers: PVector[Server]  # in order of number
    # solution 6, part 2
    limit: int = 1
    services: Stream = Constant(1.0)
    rests: Stream = Constant(0.0)
    # otherwise
    # # Lesson 6 adds three fields here.
    # end

    def server(self, number: int) -> Server:
        """Return the server who has this number."""
        # solution 2
        return self.servers[number - 1]
        # end

    def with_server(self, server: Server) -> "Shop":
        """Return the shop with this server in place of the one who has the same number."""
        # solution 2
        servers = self.servers.set(server.number - 1, server)
        return evolve(self, servers=servers)
        # end


def open_shop(servers: int) -> Shop:
    """Return a shop with so many servers, all idle."""
    # solution 2
    idle = [Server(number) for number in range(1, servers + 1)]
    return Shop(pvector(idle))
    # end
