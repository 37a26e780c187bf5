"""Which sources know a word: the user's terms, the lecture's articles, the first text, or only the language."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from pipeline.language.current import as_spoken, language
from pipeline.lexicon.topic_terms import Term
from pipeline.recognition.mending.spelling import Speller
from pipeline.transcript import Transcript

THIS_LECTURE = "(this lecture)"


@dataclass(frozen=True)
class ArticleUse:
    """How a lecture's articles use a word. The defaults stand for a word that none of them has."""

    title: str = ""  # The article that does the most for its score.
    closeness: float = 0  # The cosine between that article and the lecture.
    score: float = 0  # As in terms.tsv.


class Sources:
    def __init__(
        self,
        speller: Speller,
        terms: Iterable[Term],
        cosines: Mapping[str, float],
        first_text: Transcript,
        search: Callable[[list[str], int], Sequence[str]],
    ) -> None:
        """`cosines` are by article title. `search` gives the titles of the best articles that have the words."""
        self.speller, self._search, self._written = speller, search, set(as_spoken(first_text.text))
        self._listed = {term.spelling: term for term in speller.user_terms if not speller.own_term(term.words)}
        self._uses = {term.word: ArticleUse(term.article, cosines.get(term.article, 0), term.score) for term in terms}

    def article(self, word: str) -> ArticleUse:
        """Return the strongest use of any form of the word."""
        uses = (self._uses[form] for form in self.speller.words.family(word) if form in self._uses) if word else ()
        return max(uses, key=lambda use: use.score, default=ArticleUse())

    def term_name(self, spoken: tuple[str, ...], besides: Sequence[str] = ()) -> str:
        """Name the term among some words, alike for all its forms. Words that are also in `besides` do not count.

        It is a term of the user's, or else the rarest uncommon word. Everyday words give "".
        """
        if user_term := self.speller.own_term(spoken):
            return " ".join(user_term.words)
        word = self.speller.words.rarest(word for word in spoken if word not in besides)
        return min(self.speller.words.family(word), key=lambda form: (len(form), form)) if word else ""

    def all_of(self, old: str, new: str) -> list[str]:
        """Return the sources of a change's new words, strongest first: article titles, and others in brackets."""
        words, user_term = self.speller.words, self.speller.own_term(as_spoken(new)) or self._listed.get(new)
        term = words.rarest(word for word in as_spoken(new) if word not in as_spoken(old))
        user_term = user_term or (self.speller.longer_term(term) if term else None)
        found = [f"({source})" for source in user_term.sources] if user_term else []
        found += filter(None, [self.article(term).title])
        if term and self._written.intersection(words.family(term)):
            found.append(THIS_LECTURE)
        return found or [f"({language().name})"]

    def of(self, old: str, new: str) -> str:
        """Return the strongest source. For a word that the chosen articles lack, all of Wikipedia is searched."""
        source = self.all_of(old, new)[0]
        term = self.speller.words.rarest(word for word in as_spoken(new) if word not in as_spoken(old))
        if term and source == f"({language().name})":
            return next(iter(self._search([term.removesuffix("'s")], 1)), source)
        return source
