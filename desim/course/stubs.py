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
    lines, _ = _until_mark(iter(source.splitlines(keepends=True)), solved)
    return "".join(lines)


def _until_mark(lines: Iterator[str], solved: int) -> tuple[list[str], str]:
    """Render lines up to the mark that closes them, and return that mark too."""
    output: list[str] = []
    for line in lines:
        if line.strip() in ("# otherwise", "# end"):
            return output, line.strip()
        opening = _OPENING.fullmatch(line)
        if not opening:
            output.append(line)
            continue
        indent = opening[1]
        lesson = int(opening[2])
        solution, mark = _until_mark(lines, solved)
        if mark == "# otherwise":
            commented, _ = _until_mark(lines, solved)
            stub = [re.sub("# ?", "", text, count=1) for text in commented]
        else:
            stub = [f'{indent}raise NotImplementedError("lesson {lesson}")\n']
        output += solution if lesson <= solved else stub
    return output, ""
