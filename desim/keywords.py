"""One error for a wrong keyword, from every public function and class."""

from collections.abc import Callable, Collection
from functools import wraps
from inspect import Parameter, signature
from typing import Any, TypeVar, cast, get_args

from desim.errors import InputError, unknown

T = TypeVar("T", bound=Callable[..., Any])


class KeywordError(InputError, TypeError):
    """It is bad input, and also the `TypeError` that Python itself would have raised."""


def checks_keywords(public: T) -> T:
    """Make a function or a class refuse a keyword that it does not know, and offer the nearest.

    Those behind `**options: Unpack[SomeOptions]` count as known.

    >>> @checks_keywords
    ... def serve(*, servers=1): ...
    >>> serve(severs=2)
    Traceback (most recent call last):
    desim.keywords.KeywordError: serve: unknown keyword 'severs'; did you mean 'servers'?
    """
    if isinstance(public, type):
        cls: Any = public
        cls.__init__ = _checking(cls.__init__, public.__name__)
        return public
    return cast(T, _checking(public, public.__name__))


def keywords_of(function: Callable[..., Any]) -> list[str]:
    keywords: list[str] = []
    for name, parameter in signature(function).parameters.items():
        if parameter.kind is Parameter.VAR_KEYWORD:
            (options,) = get_args(parameter.annotation)
            keywords += options.__annotations__
        elif parameter.kind in (Parameter.KEYWORD_ONLY, Parameter.POSITIONAL_OR_KEYWORD):
            keywords.append(name)
    return [keyword for keyword in keywords if keyword != "self"]


def _checking(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    known = dict.fromkeys(keywords_of(function))

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        _refuse_unknown(name, keywords, known)
        return function(*arguments, **keywords)

    return checked


def _refuse_unknown(name: str, given: Collection[str], known: Collection[str]) -> None:
    for keyword in given:
        if keyword not in known:
            raise KeywordError(name, unknown("keyword", keyword, known))
