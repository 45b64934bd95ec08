"""What was made of a file: the columns that were taken, and every row that was not."""

from attrs import field, frozen

from desim.arrays import Indices
from desim.errors import quoted
from desim.notes import Note


@frozen
class Skipped:
    reason: str
    lines: Indices = field(eq=False)
    example: str = ""

    def __str__(self) -> str:
        shown = ", ".join(map(str, self.lines[:10]))
        more = f" and {len(self.lines) - 10:,} more" if len(self.lines) > 10 else ""
        example = f", such as {quoted(self.example, 30)}" if self.example else ""
        return f"{self.reason}{example}: line{'s' if len(self.lines) > 1 else ''} {shown}{more}"


@frozen
class Account:
    """What was made of one file. Blank rows, and a title above the header, are not counted."""

    source: str
    columns: dict[str, str]  # role to heading
    read: int
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]
    warnings: tuple[Note, ...] = ()
    examples: tuple[str, ...] = ()  # a few rows, as they were understood

    @property
    def used(self) -> int:
        return self.read - sum(len(skip.lines) for skip in self.skipped)

    def lines(self, examples: int = 1) -> list[str]:
        taken = ", ".join(f"{role} = {quoted(name)}" for role, name in self.columns.items())
        rows = f"{self.read:,} rows read, {self.used:,} used, {self.read - self.used:,} skipped"
        details = (
            *self.examples[:examples],
            *self.notes,
            *(f"skipped, {skip}" for skip in self.skipped),
        )
        return [f"{self.source}: {rows}. Columns: {taken}.", *(f"- {detail}" for detail in details)]
