"""Where the words of a change came from, for whoever checks it."""

from collections.abc import Callable, Iterable, Sequence

from pipeline.recognition.mending.spelling import Speller
from pipeline.text.own_terms import as_spoken
from pipeline.text.terms import Term


class Sources:
    def __init__(
        self, speller: Speller, terms: Iterable[Term], search: Callable[[list[str], int], Sequence[str]]
    ) -> None:
        """`search` gives the titles of the best so many articles that have the words."""
        self._speller, self._search = speller, search
        self._articles = {term.word: term.article for term in terms}

    def of(self, text: str) -> str:
        """An article's title, or the kind of the user's text in brackets. Nothing for common words."""
        words = as_spoken(text)
        if own := self._speller.own_term(words):
            return f"({own[0].source})"
        if not (rarest := self._speller.words.rarest(words).removesuffix("'s")):
            return ""
        return self._articles.get(rarest) or next(iter(self._search([rarest], 1)), "")
