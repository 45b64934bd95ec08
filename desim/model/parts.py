"""Going through all the parts of a model, whichever fields it has now or is given later."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from attrs import evolve, fields, has

from desim.model.times.distributions import Distribution

T = TypeVar("T")
Path = tuple[str, ...]  # the keys that lead to a part, as ("stations", "desk", "service")


def parts_in(whole: object, path: Path = ()) -> Iterator[tuple[Path, object]]:
    """Yield a model and all that is within it, down to its rules, distributions and numbers."""
    yield path, whole
    for key, part in _members(whole).items():
        yield from parts_in(part, (*path, key))


def with_each_part(whole: T, change: Callable[[Any, Path], Any], path: Path = ()) -> T:
    """Return a model in which `change` has had its way with each part, from the outside in.

    Where it returns the part itself, it is shown that part's own parts in turn.
    """
    changed: T = change(whole, path)
    if changed is not whole:
        return changed
    members = _members(whole)
    changes = {}
    for key, member in members.items():
        new = with_each_part(member, change, (*path, key))
        if new is not member:
            changes[key] = new
    if not changes:
        return whole
    if isinstance(whole, Mapping):  # whose owner will make a table of it again
        return members | changes  # type: ignore[return-value]
    return evolve(whole, **changes)  # type: ignore[misc]


def _members(whole: Any) -> dict[str, Any]:
    if isinstance(whole, Mapping):
        return dict(whole)
    if has(type(whole)) and not isinstance(whole, Distribution):
        public = (field.name for field in fields(type(whole)) if not field.name.startswith("_"))
        return {name: getattr(whole, name) for name in public}
    return {}
