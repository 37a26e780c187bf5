"""Transcribe lectures, getting their rare words right. docs/python.md has examples.

This package is the public interface: the functions of `transcribing` and `reading`, their result types in `values`, and
the commands in `cli`, which call the same code.
"""

from pipeline.errors import InputError, WikiscribeError
from wikiscribe.reading import score, search
from wikiscribe.transcribing import CourseError, transcribe, transcribe_course
from wikiscribe.values import Hit, Lecture, Scores, Segment, Word

__all__ = [
    "CourseError",
    "Hit",
    "InputError",
    "Lecture",
    "Scores",
    "Segment",
    "WikiscribeError",
    "Word",
    "score",
    "search",
    "transcribe",
    "transcribe_course",
]
