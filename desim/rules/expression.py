"""From a rule's text to a function, without ever running the text itself.

The text is parsed, and a new expression is written from only those parts that are allowed. In it
every value is a float, so that Python and compiled code give the same bits.
"""

import ast
import re
import warnings
from collections.abc import Callable
from functools import lru_cache, reduce
from math import exp, inf

from desim import limits
from desim.errors import InputError, quoted, unknown
from desim.rules.view import COUNTS, View

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Mod: "%"}
_COMPARISONS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
_ALLOWED = "fields, numbers, + - * / %, comparisons, and, or, not, if else, min, max, abs and exp"
_LARGEST_EXPONENT = 709.78  # beyond which Python raises, while compiled code gives infinity


def _lesser(one: float, other: float) -> float:
    return other if other < one else one


def _greater(one: float, other: float) -> float:
    return other if other > one else one


def _exp(power: float) -> float:
    return inf if power > _LARGEST_EXPONENT else exp(power)


FUNCTIONS = {"min": _lesser, "max": _greater, "exp": _exp}  # which treat NaN alike when compiled


def on_one_line(text: str) -> str:
    r"""Join a rule's lines, without their comments. No rule holds a string, so `#` starts one.

    >>> on_one_line("0.1  # some never join\n + 0.9 * busy")
    '0.1 + 0.9 * busy'
    """
    lines = (line.partition("#")[0] for line in text.splitlines())
    return " ".join(" ".join(lines).split())


def fields_in(text: str) -> frozenset[str]:
    """Return the fields of the view that a rule's text reads."""
    return frozenset(re.findall(r"[a-z_]+", text)).intersection(View._fields)


@lru_cache(maxsize=256)
def function_of(text: str, key: str) -> Callable[[View], float]:
    """Return the function that a rule's text describes. `key` says which rule this is.

    >>> function_of("min(queueing, 2) + (busy > 0)", "pace")(View(0, 1, 1, 5, 6, 1, 0, 0, 1, 0))
    3.0
    """
    if len(text) > limits.RULE_LENGTH:
        raise InputError(key, f"is longer than the limit of {limits.RULE_LENGTH} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            source = _Writer(key).written(ast.parse(text, mode="eval").body, 0)
    except InputError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError):
        raise InputError(key, f"{quoted(text)} is not an expression of {_ALLOWED}") from None
    known = {"__builtins__": {}, "float": float, "abs": abs, "inf": inf, **FUNCTIONS}
    function: Callable[[View], float] = eval(f"lambda view: {source}", known)
    return function


class _Writer:
    """Writes a parsed rule as Python source, and refuses any part that is not allowed."""

    def __init__(self, key: str) -> None:
        self.key = key
        hidden = "service" if key == "choose" else "option"
        self.seen = COUNTS if key == "speed" else [name for name in View._fields if name != hidden]

    def written(self, node: ast.expr, depth: int) -> str:
        if depth > limits.RULE_DEPTH:
            raise InputError(self.key, f"is nested more than {limits.RULE_DEPTH} deep")

        def part(inner: ast.expr) -> str:
            return self.written(inner, depth + 1)

        match node:
            case ast.Constant(value=int() | float() as number):
                return repr(float(number))
            case ast.Name(id=name):
                return self._field(name)
            case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
                return f"({part(left)} {_ARITHMETIC[type(op)]} {part(right)})"
            case ast.UnaryOp(ast.USub(), operand):
                return f"(-{part(operand)})"
            case ast.UnaryOp(ast.UAdd(), operand):
                return part(operand)
            case ast.UnaryOp(ast.Not(), operand):
                return f"(0.0 if {part(operand)} else 1.0)"
            case ast.BoolOp(op, values):
                word = " and " if isinstance(op, ast.And) else " or "
                return f"({word.join(map(part, values))})"
            case ast.Compare(left, ops, others) if all(type(op) in _COMPARISONS for op in ops):
                chain = part(left)
                for comparison, other in zip(ops, others, strict=True):
                    chain += f" {_COMPARISONS[type(comparison)]} {part(other)}"
                return f"(1.0 if {chain} else 0.0)"
            case ast.IfExp(test, body, orelse):
                return f"({part(body)} if {part(test)} else {part(orelse)})"
            case ast.Call(ast.Name(id=name), arguments, []):
                if depth + len(arguments) > limits.RULE_DEPTH:
                    raise InputError(self.key, f"{quoted(name)} has too many arguments")
                return self._call(name, [part(argument) for argument in arguments])
        cause = f"{quoted(ast.unparse(node))} is not allowed; a rule may use {_ALLOWED}"
        raise InputError(self.key, cause)

    def _field(self, name: str) -> str:
        if name in View._fields and name not in self.seen:
            raise InputError(self.key, f"{quoted(name)} is not known to {self.key}")
        if name != "inf" and name not in View._fields:
            raise InputError(self.key, unknown("field", name, self.seen))
        return name if name == "inf" else f"float(view.{name})"

    def _call(self, name: str, arguments: list[str]) -> str:
        match name, arguments:
            case "min" | "max", [_, _, *_]:
                return reduce(lambda one, other: f"{name}({one}, {other})", arguments)
            case "abs" | "exp", [one]:
                return f"{name}({one})"
            case "min" | "max" | "abs" | "exp", _:
                wanted = "two or more numbers" if name in ("min", "max") else "one number"
                raise InputError(self.key, f"{name} takes {wanted}")
        raise InputError(self.key, unknown("function", name, ("min", "max", "abs", "exp")))
