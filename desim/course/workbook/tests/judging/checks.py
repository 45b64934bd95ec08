"""What a test says when it fails."""

from itertools import islice

from judging.places import place_of


class SlipError(AssertionError):
    """A slip that a test has recognised, with a sentence that explains it."""

    def __init__(self, sentence, place=None):
        super().__init__(sentence, place)
        self.sentence = sentence
        self.place = place

    def __str__(self):
        return f"{self.sentence}\n\nLook at {self.place}" if self.place else self.sentence


def slip(sentence, definition=None):
    """Fail for a reason that is certain, and point to the function or class that is to blame."""
    raise SlipError(sentence, place_of(definition))


def expect(found, expected):
    """Fail if two values differ. The test's docstring says what rule they stand for."""
    if found != expected:
        raise AssertionError(f"Expected:  {expected!r}\nYours:     {found!r}")


def about(*definitions):
    """Mark a test with the functions or classes in which a fault would lie."""

    def marked(test):
        test.about = definitions
        return test

    return marked


def first(count, items):
    return list(islice(items, count))


def catches(check, suspect):
    """Return whether a student's property finds fault with a suspect."""
    try:
        check(suspect)
    except Exception:
        return True
    return False


def checks_in(module):
    """Return a student's properties, by name."""
    return {name: check for name, check in vars(module).items() if name.startswith("check_")}
