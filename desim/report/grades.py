"""The files that `grade` leaves: a sheet of marks, and a page for each student."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from desim.files import write_text
from desim.grading.case import InputKind
from desim.grading.grade import Mark
from desim.report.csv_text import as_csv, for_excel

_OPENINGS = (b"Passed: ", b"Found: ", b"Not runnable:", b"Not built:", b"Not readable:")
_NAME_BYTES = 240  # of a page's name, as file systems allow 255


def write_feedback(marks: Sequence[Mark], folder: Path) -> None:
    """Write a page for each mark.

    The page of a submission that has gone is removed. A file that is no such page stays.
    """
    pages = [folder / _page_name(mark) for mark in marks]
    for old in set(folder.glob("*.txt")) - set(pages):
        with suppress(OSError):
            if old.is_file() and old.read_bytes().startswith(_OPENINGS):
                old.unlink()
    for mark, page in zip(marks, pages, strict=True):
        write_text(page, mark.feedback)


def _page_name(mark: Mark) -> str:
    shortened = os.fsencode(mark.name)[:_NAME_BYTES]
    return f"{os.fsdecode(shortened)}.txt"


def write_grades(
    marks: Sequence[Mark], kinds: Sequence[InputKind], groups: Mapping[str, int], path: Path
) -> None:
    """Write the sheet, with a column for each kind of input that was tried."""
    in_order = [kind for kind in InputKind if kind in kinds]
    text = as_csv(_row(mark, in_order, groups.get(mark.way or "")) for mark in marks)
    write_text(path, for_excel(text))


def _row(mark: Mark, kinds: list[InputKind], group: int | None) -> dict[str, object]:
    rates = {kind.replace(" ", "_"): mark.pass_rates.get(kind) for kind in kinds}
    return {
        "name": mark.name,
        "built": mark.built,
        "passed": mark.passed,
        "verdict": mark.verdict,
        **{name: rate and round(rate, 4) for name, rate in rates.items()},
        "group": group,
        "first_fault": mark.way,
        "score": round(mark.score, 4),
        "notes": " ".join(mark.notes),
    }
