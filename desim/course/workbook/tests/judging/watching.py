"""Running a test again, with an eye on each line of the student's.

Two slips raise no error where they are made, and do their harm somewhere else: throwing away a
result, and returning the wrong sort of thing. Python's tracing lets us see both as they happen.
"""

import ast
import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache

import attrs

from judging.checks import SlipError
from judging.design import IMMUTABLE
from judging.places import Place, is_the_students, syntax_of
from judging.promises import (
    broken_field,
    is_generator,
    keeps,
    promise_in_words,
    promise_of,
    shape_of,
)


class SeenError(BaseException):
    """Ends the test at the first slip. It is not an Exception, so that nothing catches it."""


def slip_seen_in(test):
    """Run a test that has failed, and return the first slip that is seen in it, or None."""
    tracer = sys.gettrace()
    sys.settrace(on_call)
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            test()
    except SeenError as seen:
        return SlipError(*seen.args)
    except KeyboardInterrupt:
        raise
    except BaseException:  # the failure that is known already
        return None
    finally:
        sys.settrace(tracer)
    return None


def on_call(frame, _event, _argument):
    """Python calls this as any function starts, and calls what it returns at each line."""
    return Watcher() if is_the_students(frame.f_code.co_filename) else None


class Watcher:
    """Follows one call of one function."""

    is_raising = False

    def __call__(self, frame, event, value):
        place = Place(frame.f_code.co_filename, frame.f_lineno)
        if event == "line":
            check_line(frame, place)
        elif event == "return" and not self.is_raising:
            check_return(frame, place, value)
        self.is_raising = event == "exception"
        return self


def check_line(frame, place):
    call = unused_calls(place.file).get(place.line)
    if call is None or not only_returns(call, frame):
        return
    name = ast.unparse(call.func).split(".")[-1]
    sentence = (
        f"The result of `{name}` is thrown away, so this line does nothing. Values never change: "
        f"`{name}` returns a new one, and leaves the old one as it was. Give the new one a name "
        "with =, and go on with that."
    )
    raise SeenError(sentence, place)


@cache
def unused_calls(file):
    """Return each call that stands as a statement by itself, by its line."""
    return {
        node.lineno: node.value
        for node in ast.walk(syntax_of(file))
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
    }


def only_returns(call, frame):
    """Return whether a call can do nothing but return a value."""
    is_method = isinstance(call.func, ast.Attribute)
    subject = call.func.value if is_method else call.func
    try:
        value = eval(ast.unparse(subject), frame.f_globals, dict(frame.f_locals))
    except Exception:
        return False
    if is_method:
        is_immutable = isinstance(value, IMMUTABLE) or attrs.has(type(value))
        return is_immutable and hasattr(value, call.func.attr)
    promise = getattr(value, "__annotations__", {}).get("return")
    return value in (attrs.evolve, sorted) or promise is not None


def check_return(frame, place, value):
    has_finished = is_generator(frame) and value is None
    promise = promise_of(frame)
    if has_finished or keeps(promise, value):
        check_fields(place, value)
        return
    name = frame.f_code.co_qualname
    verb = "yield" if is_generator(frame) else "return"
    sentence = f"`{name}` should {verb} {promise_in_words(promise)}, "
    sentence += f"but here it {verb}s {shape_of(value)}."
    if value is None:
        sentence += " A function that ends without a `return` gives None."
    raise SeenError(sentence, place)


def check_fields(place, value):
    broken = broken_field(value)
    if broken is None:
        return
    owner, name, promise = broken
    fields = ", ".join(field.name for field in attrs.fields(type(owner)))
    sentence = (
        f"The `{name}` of this {type(owner).__name__} should be of type {promise.__name__}, but "
        f"it is {shape_of(getattr(owner, name))}. Its fields are, in order: {fields}."
    )
    raise SeenError(sentence, place)
