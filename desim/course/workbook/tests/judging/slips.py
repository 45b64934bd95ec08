"""Naming the slip behind an error that Python raised."""

import ast
import re
import traceback

from judging.checks import SlipError
from judging.places import SIMULATOR, Place, name_defined_by, place_of_error, syntax_of

# What Python says, and what that means in this course. The first that matches is used.
MEANINGS = {
    r"FrozenInstanceError": (
        "A field of a frozen class cannot be assigned. Make a new value that differs in that "
        "field, with evolve(old, field=...), and return it or give it a name."
    ),
    r"Can't instantiate abstract class|PVector.* takes no arguments": (
        "PVector, with capitals, is only the name of the type, for use after a colon. "
        "To make one, call pvector()."
    ),
    r"does not support item (assignment|deletion)": (
        "A tuple or a pvector cannot be changed. `vector.set(index, item)` returns a new pvector "
        "with that item replaced, and a slice such as `vector[1:]` returns a shorter one."
    ),
    r"'.*(tuple|PVector)' object has no attribute '(append|pop|popleft|sort|insert|reverse)'": (
        "Only a list has that method, because it changes the list. Build a new value instead: "
        "`(*old, new)` is a longer tuple, `old[1:]` is a shorter one, and `sorted` sorts a copy."
    ),
    r"'tuple' object has no attribute|(operand|supported between).*'tuple'": (
        "This value is a tuple. A function such as step, poll or draw returns a pair. Unpack it, "
        "as in `event, state = step(state)`."
    ),
    r"can only concatenate tuple": (
        "Only a tuple can be added to a tuple. `(*old, new)` makes one that is longer by an item."
    ),
    r"'[<>]=?' not supported between instances of '(complex|[A-Z]\w*)'": (
        "Two values were compared that have no order, such as two events or two customers. "
        "Compare only keys, and make them of numbers. `sorted` has `key=` for that."
    ),
    r"'int' object has no attribute '(busy|queue|number|joined_by|next_in_line)'": (
        "This is a server's number, and not the server. `shop.server(number)` gives the server."
    ),
    r"(operand|supported between).*'Server'|not Server|'Server' object cannot be": (
        "This is a server, where a server's number is wanted. Use `server.number`."
    ),
    r"object has no attribute '(run|chances|flat_map)'": (
        "A plain value was used where a recipe or some outcomes are needed. The function that you "
        "give to `flat_map` must not return a plain value. Wrap that in `always`, or use `map`."
    ),
    r"'(function|method)' object|(operand|supported between).*'(function|method)'": (
        "A function was used as if it were its result. Call it, with brackets."
    ),
    r"object is not callable": (
        "Something was called that is not a function. If it is to be worked out later, it needs "
        "`lambda:` before it. If it is a field or a property, leave out the brackets."
    ),
    r"No mandatory attributes allowed after": (
        "A field without a default cannot follow one that has a default. Give it a default too."
    ),
    r"__init__\(\) (missing|takes|got)": (
        "A class was given the wrong fields. They go in the order in which they are declared, and "
        "inherited ones come first. So an event takes the time, the customer, and then its own."
    ),
    r"UnboundLocalError": (
        "This name is read before it has a value. A name that a function assigns to anywhere is "
        "local to all of that function."
    ),
    r"NameError": (
        "Python does not know this name here. Check its spelling and the imports. Within a "
        "method, a field is `self.name`."
    ),
    r"AttributeError": (
        "This value has no field or method of that name. Look at its class to see what it has."
    ),
    r"IndexError": (
        "There is no item at that index. Indexes start at 0, so the last is one less than the "
        "length, and something that is empty has no first item."
    ),
    r"ZeroDivisionError": "This divides by zero. That case needs an `if` of its own.",
    r"RecursionError": (
        "A function calls itself too deeply. Is the case that ends it missing, or a `lambda:` that "
        "should delay the call? Python allows only about 1,000 calls within each other."
    ),
    r"(not enough|too many) values to unpack|cannot unpack": (
        "The names on the left of = do not match what is on its right. See what that returns."
    ),
    r"SyntaxError|IndentationError|TabError": (
        "Python cannot read this line. Look for a missing bracket or colon, here or just above, "
        "and check the indentation."
    ),
}


def in_pythons_words(error):
    """Return an error's own line, without the source that a SyntaxError shows above it."""
    lines = traceback.format_exception_only(error)
    return next(line for line in lines if not line.startswith(" ")).strip()


def meaning_of(error):
    """Return the slip that such an error usually means, or None."""
    words = in_pythons_words(error)
    for pattern, sentence in MEANINGS.items():
        if re.search(pattern, words):
            return SlipError(f"{sentence}\n\nPython says: {words}", place_of_error(error))
    return None


def slip_in_a_class(error):
    """Return a slip in the definition of a class that this error concerns, or None.

    Such a slip raises nothing where it is made, but only later, when the class is used.
    """
    if not isinstance(error, TypeError | AttributeError):
        return None
    place = place_of_error(error)
    mentioned = re.findall(r"\w+", f"{error} {place.source if place else ''}")
    for file, definition in classes_of_student():
        for name, line, sentence in slips_in(definition):
            if name in mentioned or definition.name in mentioned:
                return SlipError(sentence, Place(file, line))
    return None


def classes_of_student():
    for path in sorted(SIMULATOR.glob("*.py")):
        try:
            statements = syntax_of(str(path)).body
        except (SyntaxError, ValueError):  # its own lesson will say so
            continue
        for statement in statements:
            if isinstance(statement, ast.ClassDef):
                yield str(path), statement


def slips_in(definition):
    """Yield the field, the line and a sentence for each field that will not work as one."""
    is_decorated = bool(definition.decorator_list)
    is_named_tuple = any("NamedTuple" in ast.unparse(base) for base in definition.bases)
    for statement in definition.body:
        name = name_defined_by(statement)
        if is_decorated and isinstance(statement, ast.Assign) and name and not name.isupper():
            sentence = (
                f"`{name}` has no type, so it is not a field of {definition.name}: @frozen knows a "
                f"field by its colon. Write `{name}: SomeType = {ast.unparse(statement.value)}`."
            )
            yield name, statement.lineno, sentence
        if isinstance(statement, ast.AnnAssign) and not (is_decorated or is_named_tuple):
            sentence = (
                f"{definition.name} needs @frozen on the line above it. That is what makes "
                f"`{name}` a field, and it is not inherited: each class needs its own."
            )
            yield name, definition.lineno, sentence
