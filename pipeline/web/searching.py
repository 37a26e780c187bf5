"""Answering the query in a page's address."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import flask

from pipeline.errors import InputError
from pipeline.search.course import CourseSearcher
from pipeline.search.hit import Hit

MOST_HITS = 50
OpenSearcher = Callable[[Path], CourseSearcher]  # Of a folder of results.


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

    @property
    def in_lecture_order(self) -> list[Hit]:
        """Return the best hit, and then the others by time, with guesses last. Answers stay in their rank."""
        hits = [hit for _, hit in self.hits]
        if not hits or hits[0].source == "passage":
            return hits
        return [hits[0], *sorted(hits[1:], key=lambda hit: (hit.is_guess, hit.start))]


def answer(folders: Mapping[str, Path], open_searcher: OpenSearcher) -> Answer:
    if not (query := flask.request.args.get("q", "").strip()):
        return Answer("")
    try:
        hits = [(key, hit) for key, out in folders.items() for hit in open_searcher(out).search(query, MOST_HITS)]
    except InputError as error:
        is_private = any(str(out) in str(error) for out in folders.values()) and not flask.g.may_edit
        return Answer(query, problem="The search index cannot be read." if is_private else str(error))
    hits = sorted(hits, key=lambda pair: pair[1].place_in_ranking)[:MOST_HITS]
    shown = [(key, hit) for key, hit in hits if not hit.is_weak or flask.request.args.get("weak")]
    return Answer(query, shown, len(hits) - len(shown))
