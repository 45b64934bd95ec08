"""A class's progress through the course, as a table and as a sheet."""

from collections.abc import Sequence

from desim.course.marking import Standing
from desim.report.csv_text import as_csv, for_excel
from desim.tables import Cell, Table


def standings_table(standings: Sequence[Standing], lessons: Sequence[int]) -> Table:
    rows: list[list[Cell]] = [
        [standing.name, *(_mark(standing, lesson) for lesson in lessons), len(standing.passed)]
        for standing in standings
    ]
    notes = [f"{standing.name}: {note}" for standing in standings for note in standing.notes]
    title = ["Lessons that are passed (x), not passed (-) or not tried (?), by the course's tests."]
    return Table(title, ["name", *map(str, lessons), "passed"], rows, notes)


def _mark(standing: Standing, lesson: int) -> str:
    if lesson in standing.not_tried:
        return "?"
    return "x" if lesson in standing.passed else "-"


def standings_sheet(standings: Sequence[Standing], lessons: Sequence[int]) -> str:
    rows = []
    for standing in standings:
        row: dict[str, object] = {"name": standing.name}
        for lesson in lessons:
            was_tried = lesson not in standing.not_tried
            row[f"lesson_{lesson}"] = lesson in standing.passed if was_tried else None
        rows.append(row | {"passed": len(standing.passed), "notes": " ".join(standing.notes)})
    return for_excel(as_csv(rows))
