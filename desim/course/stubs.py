"""Each solution is kept once, and its stub is derived from it by the marks in its comments.

    # solution 6
    service, services = shop.services.draw()
    # otherwise
    # service = 1.0
    # end

Until lesson 6 is solved, the lines after `otherwise` stand there, without their `# `. With no
`otherwise`, the stub raises NotImplementedError. One solution may lie within another.
"""

import re
from collections.abc import Iterator

_OPENING = re.compile(r"( *)# solution (\d+)\n")


def lessons_in(source: str) -> set[int]:
    return {int(number) for _, number in _OPENING.findall(source)}


def rendered(source: str, solved: int) -> str:
    """Return a file as it is once the lessons up to `solved` are done."""
    return "".join(_until_mark(iter(source.splitlines(keepends=True)), solved)[0])


def _until_mark(lines: Iterator[str], solved: int) -> tuple[list[str], str]:
    """Render lines up to the mark that closes them, and return that mark too."""
    found: list[str] = []
    for line in lines:
        if line.strip() in ("# otherwise", "# end"):
            return found, line.strip()
        if not (opening := _OPENING.fullmatch(line)):
            found.append(line)
            continue
        indent, lesson = opening[1], int(opening[2])
        solution, mark = _until_mark(lines, solved)
        stub = [f'{indent}raise NotImplementedError("lesson {lesson}")\n']
        if mark == "# otherwise":
            stub = [re.sub("# ?", "", text, count=1) for text in _until_mark(lines, solved)[0]]
        found += solution if lesson <= solved else stub
    return found, ""
