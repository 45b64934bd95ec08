"""Judging other people's solutions to the exercise."""
