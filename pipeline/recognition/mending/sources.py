"""Where the words of a change came from, for whoever checks it."""

from collections.abc import Callable, Iterable, Sequence

from pipeline.language.current import as_spoken, language
from pipeline.lexicon.topic_terms import Term
from pipeline.recognition.mending.spelling import Speller
from pipeline.transcript import Transcript


class Sources:
    def __init__(
        self,
        speller: Speller,
        terms: Iterable[Term],
        heard: Transcript,
        search: Callable[[list[str], int], Sequence[str]],
    ) -> None:
        """`search` gives the titles of the best so many articles that have the words."""
        self._speller, self._search, self._heard = speller, search, set(as_spoken(heard.text))
        self._articles = {term.word: term.article for term in terms}

    def of(self, old: str, new: str) -> str:
        """An article's title, or another source in brackets."""
        words, at_large = self._speller.words, f"({language().name})"
        if own := self._speller.own_term(as_spoken(new)):
            return f"({own.source})"
        if not (term := words.rarest(word for word in as_spoken(new) if word not in as_spoken(old))):
            return at_large
        if listed := [self._articles[form] for form in words.family(term) if form in self._articles]:
            return listed[0]
        if self._heard.intersection(words.family(term)):
            return "(this lecture)"
        return next(iter(self._search([term.removesuffix("'s")], 1)), at_large)
