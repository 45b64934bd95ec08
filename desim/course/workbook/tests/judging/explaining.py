"""Putting a failure into words: what is wrong, and at which line of the student's."""

import inspect
from textwrap import fill

from judging.checks import SlipError
from judging.places import Place, frames_in, place_of, place_of_error
from judging.slips import in_pythons_words, meaning_of, slip_in_a_class
from judging.watching import slip_seen_in


def explain_failure(error, test, run_again):
    """Return what to tell a student whose code failed a test."""
    frames = frames_in(error)
    if frames and isinstance(error, NotImplementedError):
        return f"Not written yet: {frames[-1].name} ({error}), at {place_of_error(error)}"

    slip = slip_behind(error, run_again)
    if slip:
        paragraphs = [wrapped(slip.sentence)]
        place = slip.place
    else:
        paragraphs = [inspect.getdoc(test), evidence_in(error)]
        place = place_of_error(error)
    paragraphs += where_to_look(place, error, test)
    return "\n\n".join(paragraph for paragraph in paragraphs if paragraph)


def slip_behind(error, run_again):
    """Return the slip that caused an error, or None. The most certain explanations come first."""
    if isinstance(error, SlipError):
        return error
    slip = slip_in_a_class(error) or slip_seen_in(run_again)
    is_from_python = bool(frames_in(error)) and not isinstance(error, AssertionError)
    if slip is None and is_from_python:
        return meaning_of(error)
    return slip


def where_to_look(place, error, test):
    if place is None:
        places = map(place_of, getattr(test, "about", ()))
        return [f"Look at {place}" for place in places if place]
    callers = callers_in(frames_in(error)) if place == place_of_error(error) else []
    return [f"Look at {place}", *(f"That was called from {caller}" for caller in callers)]


def callers_in(frames):
    """Return the lines in the student's other files that led to an error, with the nearest first.

    A function often fails only because it was given something wrong.
    """
    nearest = {}
    for frame in reversed(frames):
        nearest.setdefault(frame.filename, Place(frame.filename, frame.lineno))
    return list(nearest.values())[1:]


def explain_import(error):
    """Return what to tell a student whose code cannot even be imported."""
    slip = slip_in_a_class(error) or meaning_of(error)
    if slip is None:
        slip = SlipError(f"Python says: {in_pythons_words(error)}", place_of_error(error))
    return f"Your code cannot be imported.\n\n{SlipError(wrapped(slip.sentence), slip.place)}"


def evidence_in(error):
    """Return an error's message, with the example that Hypothesis found, if it found one."""
    message = str(error) if isinstance(error, AssertionError) else in_pythons_words(error)
    return "\n".join([message, *getattr(error, "__notes__", ())]).strip()


def wrapped(text):
    return "\n".join(fill(line, 96, break_on_hyphens=False) for line in text.splitlines())
