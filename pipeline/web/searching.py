"""Running the search query that is in a page's URL."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import flask

from pipeline.errors import InputError
from pipeline.search.course import CourseSearcher
from pipeline.search.hit import Hit

MAX_HITS = 50
OpenSearcher = Callable[[Path], CourseSearcher]  # Opens the searcher for a folder of results.


@dataclass(frozen=True)
class Answer:
    """The hits for a query, or the problem that prevented the search."""

    query: str
    # Each hit is paired with the key of its folder in the `folders` that `answer` was given.
    hits: list[tuple[str, Hit]] = field(default_factory=list)
    held_back: int = 0  # The number of weak matches that were left out.
    problem: str | None = None

    @property
    def status(self) -> int:
        return 400 if self.problem else 200

    @property
    def is_cut(self) -> bool:
        return len(self.hits) == MAX_HITS

    @property
    def in_lecture_order(self) -> list[Hit]:
        """Return the best hit, then the others by time, with guesses last.

        The passages that answer a question keep their ranked order.
        """
        hits = [hit for _, hit in self.hits]
        if not hits or hits[0].source == "passage":
            return hits
        return [hits[0], *sorted(hits[1:], key=lambda hit: (hit.is_guess, hit.start))]


def answer(folders: Mapping[str, Path], open_searcher: OpenSearcher) -> Answer:
    """Search some folders of results for the request's query, and merge their hits by rank."""
    if not (query := flask.request.args.get("q", "").strip()):
        return Answer("")
    try:
        hits = [(key, hit) for key, out in folders.items() for hit in open_searcher(out).search(query, MAX_HITS)]
    except InputError as error:
        is_private = any(str(out) in str(error) for out in folders.values()) and not flask.g.may_edit
        return Answer(query, problem="The search index cannot be read." if is_private else str(error))
    hits = sorted(hits, key=lambda pair: pair[1].place_in_ranking)[:MAX_HITS]
    shown = [(key, hit) for key, hit in hits if not hit.is_weak or flask.request.args.get("weak")]
    return Answer(query, shown, len(hits) - len(shown))
