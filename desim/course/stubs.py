"""Each solution is kept once, and its stub is derived from it by the marks in its comments.

    # solution 6, part 3
    service, services = shop.services.draw()
    # otherwise
    # service = 1.0
    # end

Until part 3 of lesson 6 is solved, the lines after `otherwise` stand there, without their `# `.
With no `otherwise`, the stub raises NotImplementedError. A lesson in one piece names no part. One
solution may lie within another, or within the lines that another replaces.
"""

import re
from collections.abc import Iterator
from math import inf

_OPENING = re.compile(r"( *)# solution ((\d+)(?:, part (\d+))?)\n")

Progress = tuple[int, float]  # a lesson, and how many of its parts are solved


def lessons_in(source: str) -> set[int]:
    return {int(opening[3]) for opening in _OPENING.finditer(source)}


def rendered(source: str, solved: int, parts: float = inf) -> str:
    """Return a file with the lessons up to `solved` done, or so many `parts` of the last."""
    lines = iter(source.splitlines(keepends=True))
    output, _ = _until_mark(lines, (solved, parts))
    return "".join(output)


def _until_mark(lines: Iterator[str], progress: Progress) -> tuple[list[str], str]:
    """Render lines up to the mark that closes them, and return that mark too."""
    output: list[str] = []
    for line in lines:
        if line.strip() in ("# otherwise", "# end"):
            return output, line.strip()
        opening = _OPENING.fullmatch(line)
        if opening:
            output += _solution_or_stub(opening, lines, progress)
        else:
            output.append(line)
    return output, ""


def _solution_or_stub(
    opening: re.Match[str], lines: Iterator[str], progress: Progress
) -> list[str]:
    """Read one marked passage to its end, and return the form that the student should have."""
    indent, task, lesson, part = opening.groups()
    solution, mark = _until_mark(lines, progress)
    if mark == "# otherwise":
        commented, _ = _until_mark(lines, progress)
        uncommented = (re.sub("# ?", "", line, count=1) for line in commented)
        stub, _ = _until_mark(uncommented, progress)
    else:
        stub = [f'{indent}raise NotImplementedError("lesson {task}")\n']
    is_solved = (int(lesson), int(part or 1)) <= progress
    return solution if is_solved else stub
