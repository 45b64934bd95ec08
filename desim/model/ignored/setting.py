"""One setting that has no effect, and why."""

from attrs import frozen

from desim.model.named import dotted
from desim.model.parts import Path


@frozen
class Ignored:
    path: Path
    reason: str
    extent: str = ""  # such as "beyond 3", if it is only a part of the setting that does nothing

    def __str__(self) -> str:
        verdict = f"has no effect {self.extent}".strip()
        return f"{dotted(*self.path)} {verdict}: {self.reason}."
