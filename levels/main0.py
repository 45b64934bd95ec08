"""Level 0: an immutable priority queue.

`add` and `poll` never change a queue. They return a new one, and the old one is still there.
"""

from desim.core import PriorityQueue

empty = PriorityQueue[str]()
queue = empty.add("one").add("two").add("three")
print(queue)  # in the order of the heap's array, which is not quite sorted

# A mutable queue would drop the item as a side effect. This one has to return two things.
first, rest = queue.poll()
print(f"({first}, {rest})")

print(queue)  # polling took nothing from it
