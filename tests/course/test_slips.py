"""A wrong solution fails, and is told what is wrong and at which line of its own."""

import re
from typing import NamedTuple

import pytest

from tests.course.workbooks import complaint, workbook

pytestmark = pytest.mark.long


class Slip(NamedTuple):
    lesson: int
    file: str
    right: str
    wrong: str
    sentence: str
    line: str  # some of the line that the student is sent to


QUEUE = "queue: PVector[Customer] = pvector()"
JOIN = "return evolve(self, queue=self.queue.append(customer))"
POLL = "event, agenda = state.agenda.poll()"
KEY = "(event.time, event.customer.number)"
LOOP = "    while state.agenda:\n        event, state = step(state)\n        yield event\n"
EAGER = LOOP.replace("yield event", "seen.append(event)")
FREE = "become_free(shop, self.time, self.server)"
COST = "(view.present + 1) * view.mean_service"
BETTER = "change.high is not None and change.high < 0"
MERGE = "one.left, merge(one.right, other)"
MAP = "lambda: self.tail().map(change)"

# fmt: off
SLIPS = [
    Slip(2, "values", QUEUE, "queue = pvector()", "has no type", "queue = pvector()"),
    Slip(2, "values", "= pvector()", "= PVector()", "only the name of the type", "PVector()"),
    Slip(2, "values", QUEUE, "queue: list = []", "shared mutable default", "queue: list"),
    Slip(2, "values", JOIN, "self.queue = self.queue.append(customer)",
         "cannot be assigned", "self.queue ="),
    Slip(2, "values", JOIN, "self.queue.append(customer); return self",
         "`append` is thrown away", "self.queue.append"),
    Slip(2, "values", JOIN, JOIN.removeprefix("return "), "`evolve` is thrown away", "evolve("),
    Slip(2, "values", JOIN, "return self.queue.append(customer)",
         "should return Server", "return self.queue"),
    Slip(2, "values", "self.queue.append(customer)", "[*self.queue, customer]",
         "a list inside a frozen class", "queue:"),
    Slip(2, "values", "@frozen\nclass Shop", "@__import__('attrs').define\nclass Shop",
         "Shop is not frozen", "class Shop"),
    Slip(2, "values", "self.servers[number - 1]", "self.servers[number]",
         "Indexes start at 0", "self.servers[number]"),
    Slip(3, "priority_queue", "def poll(self)", "def poll(self", "cannot be imported", "def poll"),
    Slip(3, "priority_queue", ", key=lambda entry: entry[0]", "", "first in is first", "def add"),
    Slip(3, "priority_queue", "_, item =", "item =", "wants the item alone", "def poll"),
    Slip(4, "events", "yield event", "yield event, state",
         "should yield Event, but here it yields (Echo, State)", "yield event, state"),
    Slip(4, "events", POLL, "event, _ = state.agenda.poll(); agenda = state.agenda",
         "still on the agenda", "def step"),
    Slip(4, "events", "agenda = agenda.add", "agenda.add", "`add` is thrown away", "agenda.add"),
    Slip(4, "events", KEY, "event.time", "tie-break is missing", "def schedule"),
    Slip(4, "events", KEY, "(event.time, event.customer)", "have no order", "sorted("),
    Slip(4, "events", "@frozen\nclass Wait", "class Wait", "needs @frozen", "class Wait"),
    Slip(4, "events", "shop, [Leave(self.time, self.customer)]",
         "shop, Leave(self.time, self.customer)", "returns (Shop, Leave)", "shop, Leave("),
    Slip(4, "events", "shop.server(self.server).joined_by", "self.server.joined_by",
         "a server's number, and not the server", "self.server.joined_by"),
    Slip(4, "events", "service = 1.0", "service = 1 + 0 * __import__('random').random()",
         "used a global generator", "def step"),
    Slip(4, "events", POLL, f"{POLL}\n    print(event)", "printed something", "print(event)"),
    Slip(4, "events", POLL, f"{POLL}\n    step.log = [*getattr(step, 'log', []), event]",
         "changed `step.log`", "def step"),
    Slip(4, "events", LOOP, f"    seen = []\n{EAGER}    yield from seen\n",
         "but trace ran on", "def trace"),
    Slip(4, "events", FREE, "become_free(shop, self.time, 1)", "its_own_server", "def apply"),
    Slip(4, "events", "while state.agenda", "while state", "agenda was empty", "def trace"),
    Slip(4, "events", "yield event", "print(event); yield event", "trace printed", "print(event)"),
    Slip(4, "events", "Serve(self.time, self.customer, server.number)",
         "Serve(self.time, self.customer, server)", "`server` of this Serve", "Serve(self.time"),
    Slip(4, "events", "Wait(self.time, self.customer,", "Wait(self.customer, self.time,",
         "in order: time, customer, server", "Wait(self.customer"),
    Slip(5, "statistics", "isinstance(event, Serve)", "type(event).__name__ in ('Serve', 'Done')",
         "wait is counted twice", "def after"),
    Slip(6, "events", "@frozen\nclass Resume", "class Resume", "needs @frozen", "class Resume"),
    Slip(6, "events", "shop = evolve(shop, services=services)", "pass",
         "rest of the stream is not getting", "def apply"),
    Slip(6, "events", "rest, self.customer,", "rest, Customer(9, 0),", "served last", "def apply"),
    Slip(8, "mm1", "self.customer.number == self.last", "False", "would never end", "def apply"),
    Slip(9, "whatif", "Server(len(servers) + 1)", "Server(2)", "however many", "def hire"),
    Slip(10, "dispatch", COST, "view.mean_service", "must grow with the number", "def your_rule"),
    Slip(10, "dispatch", '["sojourn"]', '["wait"]', 'the change in "wait"', "def change_in"),
    Slip(10, "dispatch", BETTER, "change.mean < 0", "lower mean is not enough", "def is_better"),
    Slip(10, "dispatch", BETTER, "change.mean < -0.5", "by only 0.16", "def is_better"),
    Slip(11, "heap", "other.key < one.key", "other.key <= one.key", "swaps for ever", "def merge"),
    Slip(11, "heap", MERGE, "one.right, merge(one.left, other)", "should share it", "def merge"),
    Slip(11, "heap", "merge(heap.left, heap.right)",
         "__import__('copy').deepcopy(merge(heap.left, heap.right))",
         "made 999 new nodes", "def without_least"),
    Slip(11, "priority_queue", "(key, self.added)", "(key, len(self))", "unique", "def add"),
    Slip(12, "lazy", MAP, MAP.removeprefix("lambda: "), "more of the list", "def map"),
    Slip(12, "arrivals", "take_while", "filter", "look at them for ever", "def until_closing"),
    Slip(12, "arrivals", "lambda: customers", "customers", "more of the list", "def customers"),
    Slip(12, "lazy", MAP, "lambda: print(1) or self.tail().map(change)", "printed", "print(1)"),
    Slip(13, "draws", "coin(chance).flat", "coin(1 - chance).flat", "is 0.3", "def rest_length"),
    Slip(13, "draws", "else always(0.0)", "else 0.0", "Wrap that in `always`", "next_draw.run"),
    Slip(13, "draws", "next_draw.run(rest)", "next_draw.run(stream)",
         "stream that the first left", "def flat_map"),
    Slip(13, "laws", "def check_always_adds_nothing_at_the_start", "def no", "law 1", "Lesson 13"),
    Slip(13, "laws", "def check_always_adds_nothing_at_the_end", "def no", "law 2", "Lesson 13"),
    Slip(13, "laws", "def check_grouping", "def no", "law 3", "Lesson 13"),
    Slip(14, "outcomes", "merged(paths)\n", "Outcomes(tuple(paths))\n",
         "listed twice", "def flat_map"),
    Slip(14, "kiosk", "hits = 0\n    for _ in range(runs):\n        found, stream",
         "hits = 0\n    for _ in range(runs):\n        found, _", "next number", "def share_of"),
]
# fmt: on


def assert_points_to(text, said, folder):
    """The first place that is named is a real line of the student's, and is quoted."""
    file, number = re.search(r"Look at (simulator/\w+\.py), line (\d+):", said).groups()
    line = (folder / file).read_text().splitlines()[int(number) - 1]
    assert text in line and " ".join(line.split()) in said, said


@pytest.mark.parametrize("slip", SLIPS, ids=lambda slip: f"{slip.lesson} {slip.sentence}")
def test_a_slip_is_named_with_its_line(slip, tmp_path):
    workbook(tmp_path, slip.lesson, (slip.file, slip.right, slip.wrong))
    said = complaint(tmp_path, slip.lesson)
    assert slip.sentence in said
    assert_points_to(slip.line, said, tmp_path)


def with_resting_servers_in(definition, resting):
    """Return edits that keep the servers who rest outside the state."""
    rest = "        if rest > 0:\n"
    idle = "shop = shop.with_server(evolve(shop.server(self.server), busy=False))"
    resume = f"Effect:\n        return {FREE}"
    return [
        ("events", "@frozen\nclass Event", f"{definition}\n\n\n@frozen\nclass Event"),
        ("events", "if not server.busy", f"if not server.busy and server.number not in {resting}"),
        ("events", rest, f"{rest}            {resting}.add(self.server); {idle}\n"),
        ("events", resume, f"Effect:\n        {resting}.discard(self.server); return {FREE}"),
    ]


def test_a_global_set_of_resting_servers_is_named(tmp_path):
    workbook(tmp_path, 6, *with_resting_servers_in("RESTING = set()", "RESTING"))
    said = complaint(tmp_path, 6)
    assert "changed `RESTING`" in said
    assert_points_to("RESTING = set()", said, tmp_path)


def test_following_each_path_to_its_end_is_named(tmp_path):
    by_recursion = """
def present_after(meaning, kiosk, minutes, count=0):
    if minutes == 0:
        return meaning.always(count)
    served = after_service(meaning, kiosk, count)
    come = served.flat_map(lambda count: after_arrival(meaning, kiosk, count))
    return come.flat_map(lambda count: present_after(meaning, kiosk, minutes - 1, count))


def share_of("""
    workbook(tmp_path, 14, ("kiosk", "\ndef share_of(", by_recursion))
    assert "each path was followed to its end" in complaint(tmp_path, 14)


def test_a_hidden_one_is_found_by_replaying(tmp_path):
    hidden = "resting = __import__('functools').cache(lambda: set())"
    workbook(tmp_path, 6, *with_resting_servers_in(hidden, "resting()"))
    assert "stepped again after the run had ended" in complaint(tmp_path, 6)


def test_code_that_never_ends_is_stopped(tmp_path):
    workbook(tmp_path, 9, ("whatif", "state = later", "pass"))
    conftest = tmp_path / "tests/conftest.py"
    conftest.write_text(conftest.read_text().replace("PATIENCE = 20", "PATIENCE = 3"))
    assert "This does not end" in complaint(tmp_path, 9)
