"""The explorer's HTML."""

from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined

from desim.errors import printable
from desim.report.explorer.frames import Recording


def render(title: str, recording: Recording, what: str, setting: Mapping[str, object]) -> str:
    templates = Environment(
        loader=PackageLoader("desim.report.explorer", "."),
        autoescape=True,
        undefined=StrictUndefined,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    run = {
        "firstStep": recording.first_step,
        **setting,
        "frames": recording.frames,
        "pieces": recording.pieces,
    }
    page = templates.get_template("explorer.html")
    return page.render(title=printable(title), what=what, window=window_of(recording), run=run)


def window_of(recording: Recording) -> str | None:
    """Say which part of the run is shown, unless it is the whole."""
    first = recording.first_step
    last = first + len(recording.frames) - 1
    if recording.failure:
        return recording.failure
    if not (first or recording.goes_on):
        return None
    more = f"The run goes on: see more with --from-step {last}, or in Python from_step={last}."
    rest = more if recording.goes_on else "The run ends there."
    return f"This page shows a window of the run, steps {first:,} to {last:,}. {rest}"
