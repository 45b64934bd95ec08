"""What desim does differently in a notebook. Nothing here imports IPython, unless it is running."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from desim.errors import InputError, quoted
from desim.hints import Progress

_QUIET = 2.0  # seconds, before work counts as long
_BETWEEN_UPDATES = 0.25  # seconds


def is_in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return hasattr(shell, "kernel")  # which IPython in a terminal does not have


@contextmanager
def showing_progress(progress: object) -> Iterator[Progress]:
    """Yield whom to tell what share of the work is done: the user's function, or else a bar."""
    if callable(progress):
        yield progress
    elif progress:
        cause = f"expected a function, to be told the share that is done, not {quoted(progress)}"
        raise InputError("progress", cause)
    elif progress is None and is_in_a_notebook():
        bar = _Bar()
        try:
            yield bar.show
        finally:
            bar.clear()
    else:
        yield lambda _: None


class _Bar:
    """It appears only once the work has lasted a while, and goes when the work is done."""

    def __init__(self) -> None:
        self._due = monotonic() + _QUIET
        self._output: Any = None

    def show(self, share: float) -> None:
        if monotonic() < self._due:
            return
        self._due = monotonic() + _BETWEEN_UPDATES
        self._display(f'<progress value="{share:.3f}"></progress> {share:.0%}', f"{share:.0%}")

    def clear(self) -> None:
        if self._output is not None:
            self._display("", "")

    def _display(self, html: str, text: str) -> None:
        forms = {"text/html": html, "text/plain": text}
        if self._output is None:
            display = sys.modules["IPython"].display.display
            self._output = display(forms, raw=True, display_id=True)
        else:
            self._output.update(forms, raw=True)
