"""Level 1: customers, and an event that does nothing yet.

An event is data: a frozen value with a time. Give events an order, and the priority queue of
level 0 hands them back in the order in which they happen.
"""

from attrs import frozen

from desim.core import Customer, PriorityQueue
from desim.exercise import three_places


@frozen
class Stub:
    customer: Customer

    def __lt__(self, other: "Stub") -> bool:
        return self.customer.arrival < other.customer.arrival

    def __str__(self) -> str:
        return three_places(self.customer.arrival)


agenda = PriorityQueue[Stub]()
for number, arrival in enumerate([3.5, 2.6, 1.7], start=1):
    agenda = agenda.add(Stub(Customer(number, arrival)))
    print(agenda)

while agenda:
    event, agenda = agenda.poll()
    print(event)
