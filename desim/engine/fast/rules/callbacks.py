"""Calling a rule in Python from compiled code, without losing what it raises."""

import ctypes
from collections.abc import Generator
from typing import Any

from desim.rules.rule import Question
from desim.rules.view import View

ANSWER = len(View._fields)  # its place among the numbers, after the view
_C_FUNCTION = ctypes.CFUNCTYPE(None, ctypes.POINTER(ctypes.c_double))


def view_of(numbers: Any) -> View:
    """This is compiled too."""
    return View(
        numbers[0],
        numbers[1],
        int(numbers[2]),
        int(numbers[3]),
        int(numbers[4]),
        numbers[5],
        numbers[6],
        numbers[7],
        numbers[8],
        int(numbers[9]),
        numbers[10],
        int(numbers[11]),
    )


class Callback:
    """Asks a question in Python. No exception can pass through C, so it keeps that in `raised`."""

    def __init__(self, question: Question, raised: list[BaseException]) -> None:
        answers = _answers(question, raised)
        next(answers)
        self._function = _C_FUNCTION(answers.send)  # whose life keeps the address valid
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value


def _answers(question: Question, raised: list[BaseException]) -> Generator[None, Any, None]:
    """Answer each view that is sent.

    Ctrl-C can strike at any instruction. A function would have some before its `try` and after it,
    where ctypes would drop the exception. A generator waits for each call inside its `try`.
    """
    try:
        while True:
            numbers = yield
            numbers[ANSWER] = question.ask(view_of(numbers[:ANSWER]))
    except GeneratorExit:
        raise
    except BaseException as error:
        raised.append(error)
    while True:  # with no answer, the loop stops at the end of this event
        yield
