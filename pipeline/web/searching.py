"""Answering the query in a page's address."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import flask

from pipeline.errors import InputError
from pipeline.language.phones import Pronounce
from pipeline.search.course import CourseSearcher
from pipeline.search.hit import Hit

MOST_HITS = 50


@dataclass(frozen=True)
class Answer:
    query: str
    hits: list[tuple[str, Hit]] = field(default_factory=list)  # Each with the key of the folder that has it.
    held_back: int = 0  # Weak matches that were not asked for.
    problem: str | None = None

    @property
    def status(self) -> int:
        return 400 if self.problem else 200

    @property
    def is_cut(self) -> bool:
        return len(self.hits) == MOST_HITS


def answer(folders: Mapping[str, Path], pronounce: Pronounce) -> Answer:
    if not (query := flask.request.args.get("q", "").strip()):
        return Answer("")
    try:
        hits = [
            (key, hit)
            for key, out in folders.items()
            for hit in CourseSearcher(out, pronounce).search(query, MOST_HITS)
        ]
    except InputError as error:
        is_private = any(str(out) in str(error) for out in folders.values()) and not flask.g.may_edit
        return Answer(query, problem="The search index cannot be read." if is_private else str(error))
    hits = sorted(hits, key=lambda pair: pair[1].place_in_ranking)[:MOST_HITS]
    shown = [(key, hit) for key, hit in hits if not hit.is_weak or flask.request.args.get("weak")]
    return Answer(query, shown, len(hits) - len(shown))
