import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import tee
from pathlib import Path

import psutil
import pytest

from desim.exercise.editions import find_level
from desim.grading.cases import cases
from desim.grading.fixed import fixed_cases
from desim.grading.launching import launch_options
from desim.grading.program import Program
from desim.grading.rules import Rule, rule_for
from tests.grading.solution import HEADERS, solve

SOLUTION = [sys.executable, "-S", Path(__file__).with_name("solution.py")]


def checked(cli, options, *command):
    status, out, _ = cli.run(f"check {options} --json --", *command)
    verdict = json.loads(out)
    assert status == (0 if verdict["passed"] else 1)
    return verdict


@pytest.mark.parametrize(
    ("edition", "level"), [(x, level) for x in HEADERS for level in HEADERS[x]]
)
def test_cases_are_valid_and_the_independent_solution_agrees(edition, level):
    for case in cases(find_level(level, edition), 7, 30):
        arrivals = [visit.arrival for visit in case.visits]
        assert arrivals == sorted(arrivals)
        assert " by " in case.expected or case.kind == "no servers"
        assert list(solve(edition, level, case.text)) == case.expected.splitlines()


BUGS = [
    "tie_order",
    "done_last",
    "shared_limit",
    "rounding",
    "service_by_number",
    "rest_stream",
    "counters_rest",
    "lifo",
    "one_more",
    "highest_idle",
    "counter_first",
    "greedy_last",
    "all_greedy",
    "none_greedy",
    "any_queue",
    "two_at_once",
    "mean_of_all",
    "mean_rounding",
    "numbers_as_text",
    "servers_as_text",
    "third_counter",
    "nan_mean",
]


def rules_in(made):
    return {rule_for(case, at) for case in made for at in range(len(case.lines))}


@pytest.mark.parametrize(("edition", "name"), [(x, level) for x in HEADERS for level in HEADERS[x]])
def test_every_planted_fault_is_caught_at_the_default_size_whatever_the_seed(
    edition, name, monkeypatch
):
    """A fault counts at a level if it shows on any of many more inputs."""
    level = find_level(name, edition)
    monkeypatch.setattr("desim.grading.cases.fixed_cases", cache(fixed_cases))
    many = list(cases(level, 99, 100))

    @cache
    def printed(text, bug):
        return list(solve(edition, name, text, bug))

    def is_caught(bug, made):
        return any(printed(x.text, bug) != x.expected.splitlines() for x in made)

    assert rules_in(fixed_cases(level)) == rules_in(many)
    bugs = [bug for bug in BUGS if is_caught(bug, many)]
    assert bugs
    for seed in range(20):
        made = tee(cases(level, seed, 40), len(bugs))
        assert [x for x, own in zip(bugs, made, strict=True) if not is_caught(x, own)] == []


def test_a_counter_alone_is_among_the_first_inputs():
    first, second = (list(cases(find_level("lab5", "2223s2"), seed, 40)) for seed in (1, 2))
    assert first[:14] == second[:14] and first[-1] != second[-1]
    (case,) = (
        x for x in first[:14] if x.text.split() == ["0", "1", "2", "0.0", "0.0", "0.1", "0.2"]
    )
    assert case.expected.endswith("[0.900 3 0]\n")


def test_spacing_is_mentioned_and_counts_only_if_exact(cli):
    command = (*SOLUTION, "2425", "project", "spacing")
    verdict = checked(cli, "project --edition 2425 --cases 3", *command)
    said = " ".join(verdict["notes"])
    assert verdict["passed"] and "Blank lines" in said and "Trailing spaces" in said
    assert "cannot test whether the supplier" in said
    _, out, _ = cli.run("check project --edition 2425 --cases 3 --exact --", *command)
    assert r"arrives \n'" in out and Rule.SPACING.value in out and "ignored" not in out
    assert checked(cli, "4 --cases 3 --exact", *SOLUTION, "2122s2", 4)["passed"]


def test_the_shop_is_shown_before_the_next_is_taken(cli):
    _, out, _ = cli.run("check 6 --cases 8 --", *SOLUTION, "2122s2", 6, "lifo")
    assert "server 1: idle; queue [2, 3]" in out


@pytest.mark.skipif(sys.platform != "linux", reason="needs GNU's timeout and setsid")
@pytest.mark.parametrize("wrapper", ["timeout 99", "setsid", "timeout 99 env -i"])
@pytest.mark.parametrize("then", ["wait", "exit"])
def test_a_child_in_a_group_of_its_own_is_ended(wrapper, then, tmp_path):
    child = "sh -c 'echo $$ > pid; exec sleep 99'"
    line = f"{wrapper} {child} & while [ ! -s pid ]; do sleep 0.01; done; {then}"
    Program(line, tmp_path).run("", 0.4)
    with suppress(psutil.NoSuchProcess):
        left = psutil.Process(int((tmp_path / "pid").read_text()))
        for _ in range(200):  # one who has been killed still needs a core on which to end
            if left.status() == psutil.STATUS_ZOMBIE:
                break
            time.sleep(0.01)
        assert left.status() == psutil.STATUS_ZOMBIE


def test_on_windows_a_program_is_looked_for_in_the_copy_and_is_out_of_reach_of_ctrl_c(tmp_path):
    (tmp_path / "a.exe").touch()
    for word in ("a", "./a.exe"):
        options = launch_options([word, "1"], tmp_path, "win32")
        assert options["args"] == [str(tmp_path / "a.exe"), "1"] and options["creationflags"] == 512
    options = launch_options('javac "My Main.java"', tmp_path, "win32")
    assert (options["args"], options["shell"]) == ('javac "My Main.java"', True)


def test_twenty_cases_reach_every_hard_place():
    made = list(cases(find_level(8), 1, 20))
    met = {rule_for(case, at) for case in made for at in range(len(case.lines))}
    assert met >= {
        Rule.TIE,
        Rule.SHARED,
        Rule.SHARED_FULL,
        Rule.NEXT_SHARED,
        Rule.REST,
        Rule.RESTING,
    }
    assert {case.kind for case in made[:10]} == {"ordinary"} and len({x.kind for x in made}) == 5
    for case in made[:10]:
        assert case.header.k and len({visit.arrival for visit in case.visits}) == len(case.visits)


@pytest.mark.parametrize(
    ("edition", "level"), [("2122s2", 8), ("2021s1", 5), ("2425", "lab3"), ("2425", "project")]
)
def test_a_correct_solution_passes(edition, level, cli):
    verdict = checked(cli, f"{level} --edition {edition} --cases 20", *SOLUTION, edition, level)
    assert (verdict["verdict"], verdict["cases"], verdict["input"]) == ("passed", 20, None)


def test_the_other_reading_of_counters_that_finish_together_is_no_fault(cli):
    def differs(case):
        return list(solve("2122s2", 8, case.text, "lowest_counter")) != case.expected.splitlines()

    assert any(map(differs, cases(find_level(8), 1, 150, open_points=True)))
    assert not any(map(differs, cases(find_level(8), 1, 150)))
    assert checked(cli, "8", *SOLUTION, "2122s2", 8, "lowest_counter")["passed"]


@pytest.mark.parametrize(
    ("bug", "kind", "rules"),
    [
        ("tie_order", "ties", [Rule.TIE]),
        ("done_last", "ties", [Rule.TIE]),
        ("shared_limit", "ordinary", [Rule.SHARED_FULL]),
        ("rounding", "rounding", [Rule.ROUNDING]),
        ("service_by_number", "ordinary", [Rule.SERVICE]),
        ("rest_stream", "ordinary", [Rule.REST, Rule.RESTING]),
        ("counters_rest", "ordinary", [Rule.NEXT_SHARED, Rule.COUNTER, Rule.REST]),
        ("lifo", "ordinary", [Rule.NEXT, Rule.NEXT_SHARED]),
    ],
)
def test_a_subtle_bug_is_caught_shrunk_and_explained(bug, kind, rules, cli):
    verdict = checked(cli, "8 --cases 40", *SOLUTION, "2122s2", 8, bug)
    assert (verdict["finding"], verdict["kind"]) == ("wrong output", kind)
    assert (verdict["pass_rates"]["ordinary"] == 1) == (kind != "ordinary")
    assert verdict["pass_rates"][kind] < 1 and int(verdict["input"].split()[0]) >= 1
    assert int(verdict["input"].split()[3]) <= 8
    assert verdict["expected"].splitlines() == list(solve("2122s2", 8, verdict["input"]))
    assert verdict["actual"].splitlines() == list(solve("2122s2", 8, verdict["input"], bug))
    assert verdict["rule"] in [rule.value for rule in rules]


def test_the_report_and_the_saved_case(cli, tmp_path):
    status, out, _ = cli.run(
        "check 6 --cases 20 --save kept --", *SOLUTION, "2122s2", 6, "tie_order"
    )
    assert status == 1
    for part in (
        "Input (2 customers)",
        "expected  0.000 1 arrives",
        "actual    0.000 2 arrives",
        "server 1: idle",
        Rule.TIE.value,
    ):
        assert part in out
    (given,) = (tmp_path / "kept").glob("*.in")
    assert cli("level 6", given) == given.with_suffix(".out").read_text()
    assert [path.name for path in tmp_path.iterdir()] == ["kept"]


def test_a_crash_is_named(cli):
    _, out, _ = cli.run("check 8 --cases 10 --", *SOLUTION, "2122s2", 8, "no_humans")
    assert "crash" in out and "no human server" in out and "IndexError: no server 1" in out
    assert "First difference" not in out and "(1 customer)" in out


def test_what_fails_on_the_simplest_input_is_not_runnable(cli):
    verdict = checked(cli, "8", sys.executable, "-Sm", "Main")
    assert (verdict["verdict"], verdict["cases"]) == ("not runnable", 1)
    assert "No module named Main" in verdict["errors"]


def test_another_editions_wording_is_named(cli):
    assert checked(cli, "4 --cases 1", *SOLUTION, "2122s1", 1)["rule"] == Rule.WORDING.value


@pytest.mark.skipif(sys.platform != "linux", reason="pins programs to a core")
def test_waiting_for_a_core_is_no_hang():
    script = (
        "import os, time; os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})\n"
        "while time.process_time() < 0.3: pass"
    )
    program = Program([sys.executable, "-Sc", script])
    with ThreadPoolExecutor(8) as pool:
        assert [x.fault for x in pool.map(lambda _: program.run("", 1.2), range(8))] == [None] * 8


def test_a_hang_is_named_and_shrunk(cli):
    verdict = checked(cli, "8 --cases 20 --timeout 0.8", *SOLUTION, "2122s2", 8, "endless_loop")
    assert verdict["finding"] == "hang" and int(verdict["input"].split()[3]) <= 8


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_endless_output_is_named(stream, cli):
    script = f"import sys\nwhile True: print('x' * 999, file=sys.{stream})"
    assert checked(cli, "4", sys.executable, "-Sc", script)["finding"] == "endless output"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_children_of_a_hung_program_are_ended(cli, tmp_path):
    assert (
        checked(cli, "4 --timeout 0.3 --budget 0.1", "sh", "-c", "sleep 99 & echo $! > pid; wait")[
            "finding"
        ]
        == "hang"
    )
    status = Path(f"/proc/{(tmp_path / 'pid').read_text().strip()}/stat")
    for _ in range(100):
        if not os.path.exists(status) or status.read_text().split()[2] == "Z":
            return
        time.sleep(0.05)
    pytest.fail("the child is still running")


def test_line_ends_and_trailing_spaces_are_forgiven(cli):
    script = (
        f"import sys; sys.path.insert(0, {str(SOLUTION[2].parent)!r}); from solution import solve\n"
        "for line in solve('2122s2', 4, sys.stdin.read()): print(line, end='  \\r\\n')\nprint()"
    )
    assert checked(cli, "4 --cases 3", sys.executable, "-Sc", script)["passed"]


def test_a_programs_output_cannot_drive_the_terminal(cli):
    _, out, _ = cli.run("check 4 --", sys.executable, "-Sc", r"print('\x1b[2J')")
    assert r"\x1b[2J" in out and "\x1b" not in out


def test_the_budget_ends_the_search(cli):
    verdict = checked(cli, "8 --budget 0.001", *SOLUTION, "2122s2", 8)
    assert (verdict["passed"], verdict["cases"], verdict["out_of_time"]) == (True, 1, True)
    assert cli("check 8 --budget 0.001 --", *SOLUTION, "2122s2", 8).startswith("Incomplete")


def test_there_is_no_shell_and_a_missing_program_is_bad_input(cli, tmp_path):
    assert "cannot be started" in cli.error("check 8 --", "touch made; true")
    assert not list(tmp_path.iterdir())
    assert "give the program" in cli.error("check 8")
    assert "reads no input" in cli.error("check 1 -- true")


def test_cases_are_seeded_and_written_with_their_outputs(cli, tmp_path):
    def written(folder, seed):
        cli(f"cases 7 --count 12 --out {folder} --seed {seed}")
        return {path.name: path.read_text() for path in (tmp_path / folder).iterdir()}

    first = written("a", 1)
    assert len(first) == 24 and first == written("b", 1) != written("c", 2)
    assert first["level7_03.out"].splitlines() == list(solve("2122s2", 7, first["level7_03.in"]))
