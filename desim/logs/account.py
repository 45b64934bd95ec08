"""What was made of a file: the columns that were taken, and every row that was not."""

from attrs import field, frozen

from desim.arrays import Indices
from desim.errors import quoted
from desim.notes import Note

_MOST_LINES = 10  # that are listed for one reason


@frozen
class Skipped:
    """The lines of a file that were left out for one reason."""

    reason: str
    lines: Indices = field(eq=False)
    example: str = ""

    def __str__(self) -> str:
        example = f", such as {quoted(self.example, 30)}" if self.example else ""
        word = "lines" if len(self.lines) > 1 else "line"
        shown = ", ".join(map(str, self.lines[:_MOST_LINES]))
        unlisted = len(self.lines) - _MOST_LINES
        more = f" and {unlisted:,} more" if unlisted > 0 else ""
        return f"{self.reason}{example}: {word} {shown}{more}"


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
        """Return the account as lines of text, with up to so many examples."""
        taken = ", ".join(f"{role} = {quoted(name)}" for role, name in self.columns.items())
        rows = f"{self.read:,} rows read, {self.used:,} used, {self.read - self.used:,} skipped"
        details = (
            *self.examples[:examples],
            *self.notes,
            *(f"skipped, {skip}" for skip in self.skipped),
        )
        return [f"{self.source}: {rows}. Columns: {taken}.", *(f"- {detail}" for detail in details)]
