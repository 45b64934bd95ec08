"""From a model to the explorer: one page that steps back and forth through a run."""

from html import escape

from attrs import frozen

from desim import limits, numerals
from desim.core import State
from desim.experiment.planning.plan import make_plan, start
from desim.experiment.planning.settings import Settings
from desim.files import FilePath, write_text
from desim.hints import Count, Time
from desim.keywords import checks_keywords
from desim.model.changes.snapshots import snapshot_of
from desim.model.networks.network import AnyModel, Network, require_model
from desim.model.remarks import remarks_about
from desim.notes import Note, warnings_in
from desim.report.explorer.frames import MOST_STEPS, record
from desim.report.explorer.network_scene import NetworkScene
from desim.report.explorer.page import render, window_of
from desim.report.explorer.scene import Scene
from desim.report.explorer.shop_scene import ShopScene

USUAL_CUSTOMERS = 200
_FRAME_STYLE = "width: 100%; height: 980px; border: 1px solid #ccc"


@frozen(repr=False)
class Explorer:
    """A page that steps through a run. A notebook shows it, and it needs no network.

    Attributes:
        html: The whole page.
        steps: How many steps it holds.
        warnings: What may be amiss in the model. Each has a `kind` and a `text`.
    """

    html: str
    steps: int
    window: str | None  # which part of the run it shows, unless that is the whole
    warnings: tuple[Note, ...] = ()

    def save(self, path: FilePath) -> None:
        """Write the page to a file, for a browser.

        Args:
            path: The file, such as `"run.html"`.
        """
        write_text(path, self.html)

    def __repr__(self) -> str:
        return f"<an explorer of {self.steps:,} steps: show it in a notebook, or call its save>"

    def _repr_html_(self) -> str:
        """A frame keeps the page's styles and keys apart from the notebook's own."""
        warnings = "".join(f"<p>{escape(note.text)}</p>" for note in self.warnings)
        page = f'srcdoc="{escape(self.html)}" sandbox="allow-scripts" style="{_FRAME_STYLE}"'
        frame = f'<iframe title="desim explorer" {page}></iframe>'
        return f'<div class="tex2jax_ignore mathjax_ignore">{warnings}{frame}</div>'


@checks_keywords
def explore(
    model: AnyModel,
    *,
    seed: int | None = None,
    customers: Count | None = None,
    until: Time | None = None,
    day: Time | None = None,
    from_step: int = 0,
    steps: int = MOST_STEPS,
) -> Explorer:
    """Make a page that steps back and forth through one run of a model.

    At each step it shows the queues, the event, the pending events, and what the step changed.

    Args:
        model: The model to run.
        seed: Decides the random numbers. The default is 1.
        customers: How many arrive. The default is 200, unless the model has a day.
        until: In place of `customers`, the time at which arrivals stop.
        day: In place of `customers`, the length of a day.
        from_step: The first step to show. The default is 0.
        steps: How many steps to show. The default is 10,000, which is also the most.

    Returns:
        The page. A notebook shows it when it is the last thing in a cell. Elsewhere, write it to a
        file with its `save(path)`.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/2", arrival_rate=1.8, service_rate=1)
        >>> desim.explore(model, steps=50)
        <an explorer of 50 steps: show it in a notebook, or call its save>
    """
    require_model(model)
    model = snapshot_of(model)
    has_length = any(length is not None for length in (customers, until, day, model.day))
    if not has_length:
        customers = USUAL_CUSTOMERS
    plan = make_plan(model, Settings(seed=seed, customers=customers, until=until, day=day))
    state = start(model, seed=seed, customers=customers, until=until, day=day)

    scene: Scene
    if isinstance(plan.runs_as, Network):
        scene = NetworkScene(plan.runs_as, plan.time_scale)
    else:
        scene = ShopScene.of(plan.runs_as, plan.time_scale)
    title = f"{model}{', unstable' if model.stable is False else ''}, seed {plan.seed}"
    warnings = warnings_in(remarks_about(model))
    return explorer_of(title, state, scene, from_step, steps, warnings)


def explorer_of(
    title: str,
    state: State,
    scene: Scene,
    from_step: int,
    steps: int,
    warnings: tuple[Note, ...] = (),
) -> Explorer:
    first = numerals.whole(from_step, "from_step", 0, limits.CUSTOMERS)
    recording = record(state, scene, first, numerals.whole(steps, "steps", 1, MOST_STEPS))
    html = render(title, recording, scene.what, scene.setting(state))
    return Explorer(html, len(recording.frames) - 1, window_of(recording), warnings)
