"""Finding which sources have a word: the user terms, the lecture's articles, the first text, or only the language."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from pipeline.language.current import as_spoken, language
from pipeline.lexicon.term_source import OtherSource, TermSource
from pipeline.lexicon.topic_terms import Term
from pipeline.recognition.mending.spelling import Speller
from pipeline.transcript import Transcript

# A function that searches all of Wikipedia for some words, and returns up to a given number of article titles.
SearchTitles = Callable[[list[str], int], Sequence[str]]


@dataclass(frozen=True)
class ArticleUse:
    """How a lecture's articles use a word. The defaults stand for a word that none of them has."""

    source: TermSource | None = None  # The article, or the user's lecture notes, that adds most to the word's score.
    closeness: float = 0  # The cosine between that article and the lecture.
    score: float = 0  # How characteristic of the articles the word is, as in terms.tsv.


class Sources:
    """Names the term that some words stand for, and finds where its spelling comes from."""

    def __init__(
        self,
        speller: Speller,
        article_terms: Iterable[Term],
        cosine_by_title: Mapping[str, float],
        first_text: Transcript,
        search: SearchTitles,
    ) -> None:
        self.speller = speller
        self._search = search
        self._first_text_words = set(as_spoken(first_text.text))
        # The speller does not match a user term that is an everyday word, such as "Go", but it still has a source.
        self._everyday_user_terms = {
            term.spelling: term for term in speller.user_terms if not speller.user_term(term.words)
        }
        self._use_by_word = {
            term.word: ArticleUse(term.source, cosine_by_title.get(term.source.name, 0), term.score)
            for term in article_terms
        }

    def article_use(self, word: str) -> ArticleUse:
        """Return the articles' highest-scoring use of any inflection of a word."""
        forms = self.speller.words.family(word) if word else []
        uses = (self._use_by_word[form] for form in forms if form in self._use_by_word)
        return max(uses, key=lambda use: use.score, default=ArticleUse())

    def term_name(self, spoken: tuple[str, ...], ignoring: Sequence[str] = ()) -> str:
        """Return a name for the term in some normalised words, which is the same for all its inflections.

        The term is a user term, or else the rarest uncommon word that is not in `ignoring`. Everyday words give "".
        """
        if user_term := self.speller.user_term(spoken):
            return " ".join(user_term.words)
        rarest = self.speller.words.rarest(word for word in spoken if word not in ignoring)
        return min(self.speller.words.family(rarest), key=lambda form: (len(form), form)) if rarest else ""

    def all_of(self, old: str, new: str) -> list[TermSource]:
        """Return the sources of a change's new words, strongest first. The fallback source is the language itself."""
        rarest = self._rarest_new_word(old, new)
        user_term = self.speller.user_term(as_spoken(new)) or self._everyday_user_terms.get(new)
        if not user_term and rarest:
            user_term = self.speller.longer_term(rarest)
        sources = [TermSource(source) for source in user_term.sources] if user_term else []
        sources += filter(None, [self.article_use(rarest).source])
        if rarest and self._first_text_words.intersection(self.speller.words.family(rarest)):
            sources.append(TermSource(OtherSource.THIS_LECTURE))
        return sources or [TermSource(OtherSource.LANGUAGE, language().name)]

    def of(self, old: str, new: str) -> TermSource:
        """Return a change's strongest source. For a word that only the language's list has, Wikipedia is searched."""
        source = self.all_of(old, new)[0]
        rarest = self._rarest_new_word(old, new)
        if rarest and source.kind is OtherSource.LANGUAGE:
            titles = self._search([rarest.removesuffix("'s")], 1)
            return TermSource.article(titles[0]) if titles else source
        return source

    def _rarest_new_word(self, old: str, new: str) -> str:
        old_words = as_spoken(old)
        return self.speller.words.rarest(word for word in as_spoken(new) if word not in old_words)
