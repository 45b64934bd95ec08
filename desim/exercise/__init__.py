"""The CS2030 exercise. These are the pieces from which the drivers in `levels/` are built."""

from desim.exercise.java import Exponentials, JavaRandom, Sometimes, three_places
from desim.exercise.problem import Supplied
from desim.exercise.reader import Reader
from desim.exercise.transcript import Transcript, summary

__all__ = [
    "Exponentials",
    "JavaRandom",
    "Reader",
    "Sometimes",
    "Supplied",
    "Transcript",
    "summary",
    "three_places",
]
