"""What desim says beside its figures."""

from collections.abc import Iterable
from itertools import chain

from attrs import frozen


@frozen
class Note:
    """A note with a `kind` warns that a figure may not be right. The reference lists the kinds."""

    text: str
    kind: str | None = None

    def __str__(self) -> str:
        return self.text


def warning(kind: str, text: str) -> Note:
    return Note(f"Warning: {text}", kind)


def warnings_in(*notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(dict.fromkeys(note for note in chain(*notes) if note.kind))
