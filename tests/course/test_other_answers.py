"""A right solution passes, however unlike ours it is."""

from tests.course.workbooks import run, workbook

LINKED = """
from dataclasses import dataclass

@dataclass(frozen=True)
class PriorityQueue:
    _node: tuple | None = None

    def add(self, key, item):
        if self._node is None or key < self._node[0]:
            return PriorityQueue((key, item, self))
        return PriorityQueue((*self._node[:2], self._node[2].add(key, item)))

    def poll(self):
        return (self._node or ())[1], self._node[2]

    def __len__(self):
        return 1 + len(self._node[2]) if self._node else 0

    def __class_getitem__(cls, item):
        return cls
"""

DELAYED = """
@frozen
class Delayed:
    force: object

    def draw(self):
        return self.force().draw()


def seeded(
"""


def test_other_ways_to_store_things(tmp_path):
    """Queues are tuples, the agenda is a linked list, and the end of a rest has another name."""
    edits = [
        ("values", "queue: PVector[Customer] = pvector()", "queue: tuple = ()"),
        ("values", "self.queue.append(customer)", "(*self.queue, customer)"),
        ("events", "Resume", "BackAgain"),
        ("events", "become_free", "_next"),
    ]
    workbook(tmp_path, 9, *edits)
    (tmp_path / "simulator/priority_queue.py").write_text(LINKED)
    assert run(tmp_path, 2, 3, 4, 6, 9)[0] == [2, 3, 4, 6, 9]


def test_streams_whose_tails_are_functions(tmp_path):
    edits = [
        ("streams", "def seeded(", DELAYED.strip()),
        ("streams", "Listed(self.values[1:])", "Delayed(lambda: Listed(self.values[1:]))"),
        ("streams", "Uniform(second)", "Delayed(lambda: Uniform(second))"),
    ]
    lessons = [6, 8, 9, 12, 13, 14]
    assert run(workbook(tmp_path, 14, *edits), *lessons)[0] == lessons


def test_a_judge_of_rules_that_makes_its_own_comparison(tmp_path):
    own = (
        'desim.compare(supermarket(old), supermarket(new), customers=300, engine="step")'
        '.differences[0].measures["sojourn"]'
    )
    workbook(tmp_path, 10, ("dispatch", "= change_in_stay(old, new)", f"= {own}"))
    assert run(tmp_path, 10, options=["-k", "better or gain or luck"])[0] == [10]
