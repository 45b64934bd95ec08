"""A user's function as a value: a copy of it, and of all that it reads, at one instant.

A function is not a value, since its answers hang on globals, closures, modules and arrays that
anyone may change. So a run takes a snapshot when it starts. Its caches, its workers and its later
journeys all use that one, and the user is free to change their own.
"""

from hashlib import sha256
from types import FunctionType
from typing import Any

import cloudpickle

from desim.errors import InputError, quoted
from desim.rules import copying


class Snapshot(copying.Unchanging):
    """It is called as the function was. Two are equal if they hold the same code and values.

    >>> limit = 2
    >>> is_long = Snapshot.of(lambda queue: queue > limit)
    >>> limit = 9
    >>> is_long(5)
    True
    """

    def __init__(self, name: str, pickled: copying.Pickled) -> None:
        self.__name__ = name
        self.copy = copying.unpickled(pickled.data, pickled.referred)
        self._pickled = pickled
        self.digest = _digest(pickled)
        self._digest_of_unused_copy = _digest(copying.pickled(self.copy))

    @classmethod
    def of(cls, original: object) -> "Snapshot":
        if isinstance(original, Snapshot):
            return original
        try:
            return cls(name_of(original), copying.pickled(original))
        except Exception:  # some object in it can be pickled, but not unpickled
            return cls(name_of(original), copying.as_it_is(original))

    def afresh(self) -> "Snapshot":
        """Return another copy of the same instant, which no call has had the chance to change."""
        return Snapshot(self.__name__, self._pickled)

    def __call__(self, *arguments: Any) -> Any:
        return self.copy(*arguments)

    @property
    def uncopied(self) -> str | None:
        """Describe something that it still shares with the original, such as an open file."""
        if not self._pickled.uncopied:
            return None
        shared = self._pickled.uncopied[0]
        if isinstance(shared, FunctionType):
            return f"whatever {quoted(shared.__name__)} looks up as it runs"
        return f"an object of the type {quoted(type(shared).__name__)}"

    @property
    def has_changed_itself(self) -> bool:
        """Whether calling it has changed anything that it reads, as a pure function never does."""
        return _digest(copying.pickled(self.copy)) != self._digest_of_unused_copy

    def __eq__(self, other: object) -> bool:
        """A function equals a snapshot for as long as nothing that it reads has changed."""
        if isinstance(other, Snapshot):
            return self.digest == other.digest
        return callable(other) and self.digest == _digest(copying.pickled(other))

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<snapshot of {self.__name__}>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self.uncopied:
            cause = (
                f"cannot go to another process: it reads {self.uncopied}, which cannot be copied"
            )
            raise InputError(f"the function {quoted(self.__name__)}", cause)
        # Earlier snapshots go as they are, so that each is sent once, however many refer to it.
        parcels = [
            part if isinstance(part, Snapshot) else cloudpickle.dumps(part)
            for part in self._pickled.referred
        ]
        return _arrived, (self.__name__, self._pickled.data, parcels)


def name_of(function: object) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def _digest(pickled: copying.Pickled) -> bytes:
    return sha256(pickled.data).digest()


def _arrived(name: str, data: bytes, parcels: list[Snapshot | bytes]) -> Snapshot:
    referred = (part if isinstance(part, Snapshot) else cloudpickle.loads(part) for part in parcels)
    return Snapshot(name, copying.Pickled(data, tuple(referred), uncopied=()))
