"""A lecture's key phrases, chapters and summary, computed from its transcript and any slides, embeddings or links."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from pipeline.digest.boundaries import chapter_starts
from pipeline.digest.chapter_summary import Section, summarise_chapters
from pipeline.digest.chapters import Chapter, untitled_chapters
from pipeline.digest.key_terms import Support, rank_terms
from pipeline.digest.methods import RANKINGS, SUMMARIES, SUMMARY_WORDS
from pipeline.digest.phrases import Key, Phrase, find_phrases, key_of
from pipeline.digest.ranking import rank_phrases
from pipeline.digest.stored_phrases import Knowledge
from pipeline.digest.summary import MAX_CONCEPTS, phrase_weights, summarise
from pipeline.digest.titles import Embed, Titler
from pipeline.digest.utterances import Utterance, utterances_of
from pipeline.errors import InputError
from pipeline.formats.tables import read_table
from pipeline.language.current import language
from pipeline.search.arrays import FloatArray
from pipeline.slides.slide import Slide
from pipeline.transcript import Segment, Word

# By default, a summary by chapters may have this share of the lecture's words, but the budget is at least
# _MIN_SUMMARY_WORDS and at most SUMMARY_WORDS.
_SUMMARY_SHARE = 0.25
_MIN_SUMMARY_WORDS = 60
_DEFINED_TERMS = 20  # The summary favours the definitions of this many of the best terms.
_CASE_SAMPLE_SENTENCES = 50  # This many sentences are read to tell whether a transcript has capitals.


@dataclass(frozen=True)
class Digest:
    """A lecture's key phrases, chapters and summary.

    Each is worked out when it is first asked for, so the lecture's language must be the current one at that time.
    """

    utterances: Sequence[Utterance]
    phrases: Sequence[Phrase]  # Every candidate phrase, even one that is said only once.
    knowledge: Knowledge = field(default_factory=Knowledge)
    ranking: str = RANKINGS[0]
    slides: Sequence[Slide] = ()
    # Each row is the embedding of a sentence. The array is empty if no embedding model was used.
    vectors: FloatArray = field(default_factory=lambda: np.zeros((0, 0)))
    duration: float = 0  # The recording's length, in seconds.
    shown_words: Sequence[Word] = ()  # The words with capitals and punctuation, if the transcript itself has none.
    embed: Embed | None = None  # The model that made `vectors`, if it is loaded. It improves the chapters' titles.
    # If a run stored chapters, they are used in place of new ones. A stored chapter with an empty title gets a new one.
    stored_chapters: Sequence[Chapter] = ()

    @classmethod
    def of(
        cls, segments: Iterable[Segment], knowledge: Knowledge | None = None, ranking: str | None = None
    ) -> "Digest":
        utterances = utterances_of(segments)
        return cls(utterances, find_phrases(utterances, min_count=1), knowledge or Knowledge(), ranking or RANKINGS[0])

    @cached_property
    def candidates(self) -> list[Phrase]:
        """The candidate phrases, respelled where a better spelling is known.

        A phrase of one word also takes any inner capitals that it has in a slide's title, so "glove" becomes "GloVe".
        """
        words = (word for slide in self.slides for word in slide.title.split() if word.isalpha() and not word.isupper())
        mixed_case = {word.lower(): word for word in words if not word[1:].islower()}
        phrases = self._with_known_spellings(list(self.phrases))
        return [replace(phrase, text=mixed_case.get(phrase.text.lower(), phrase.text)) for phrase in phrases]

    @cached_property
    def terms(self) -> list[tuple[Phrase, float]]:
        """The likely terms with their scores, by the default ranking. Chapters use these whatever `ranking` is."""
        return rank_terms(self.candidates, Support.of(self.knowledge.listed, self.knowledge.links, self.slides))

    @cached_property
    def ranked(self) -> list[tuple[Phrase, float]]:
        """The key phrases with their scores, the best first, by the chosen ranking."""
        if self.ranking == "terms":
            return self.terms
        recurring = [phrase for phrase in self.candidates if len(phrase.times) > 1]
        spoken_until = self.utterances[-1].end if self.utterances else 0
        return rank_phrases(recurring, self.ranking, self.knowledge.idf or (lambda _: 1), spoken_until)

    @cached_property
    def chapters(self) -> list[Chapter]:
        """The stored chapters, or else new ones, each with a title."""
        chapters = self.stored_chapters
        if not chapters:
            starts = chapter_starts(self.utterances, self.vectors, self.slides)
            chapters = untitled_chapters(self.utterances, starts, self.duration)
        if all(chapter.title for chapter in chapters):
            return list(chapters)
        titler = Titler(self.utterances, self.candidates, self.terms, self.slides, self.vectors, self.embed)
        return titler.titled(chapters)

    @property
    def usual_summary_words(self) -> int:
        """The default budget of the summary by chapters."""
        words = sum(len(utterance.words) for utterance in self.utterances)
        return min(max(round(_SUMMARY_SHARE * words), _MIN_SUMMARY_WORDS), SUMMARY_WORDS)

    def weights(self, user_weights: Mapping[str, float]) -> dict[Key, float]:
        """Return the weights that the top-ranked phrases have in a summary, overridden by any that the user has set."""
        # A user's weight runs from 0 to 5. Above 1 it is squared, so that one phrase that the user has set to 5
        # outweighs a whole sentence of minor phrases.
        overrides = {key_of(text): max(weight, weight**2) for text, weight in user_weights.items()}
        return phrase_weights(self.ranked) | overrides

    def sections(self, words: int | None = None, given_weights: Mapping[str, float] | None = None) -> list[Section]:
        """Return the summary by chapters, in at most `words` words. `given_weights` are the user's own weights."""
        defining_times = [time for phrase, _ in self.terms[:_DEFINED_TERMS] for time in phrase.defined_at]
        weights = self.weights(given_weights or {})
        budget = words or self.usual_summary_words
        return summarise_chapters(self.utterances, self.chapters, weights, defining_times, budget)

    def summary(
        self,
        words: int | None = None,
        method: str = SUMMARIES[0],
        reference: str = "",
        given_weights: Mapping[str, float] | None = None,
    ) -> list[str]:
        """Return the lines of a summary, made by one of the methods in `SUMMARIES`.

        With the method "chapters", each chapter's sentences follow a line that has its title and a colon. `words` is
        the length limit. `reference` is an abstract that a person wrote, which only the method "oracle" reads.
        """
        if method == "chapters":
            lines = []
            for section in self.sections(words, given_weights):
                lines += [f"{section.chapter.title}:", *map(self.as_shown, section.sentences)]
            return lines
        words = words or SUMMARY_WORDS
        if method == "phrases":
            texts = [phrase.text for phrase, _ in self.ranked[:MAX_CONCEPTS]]
            return [text for n, text in enumerate(texts, 1) if len(" ".join(texts[:n]).split()) <= words]
        chosen = summarise(self.utterances, self.weights(given_weights or {}), words, method, reference)
        return [utterance.text for utterance in chosen]

    def as_shown(self, sentence: Utterance) -> str:
        """Return a sentence's text as the captions show it, with capitals and punctuation."""
        shown = (word.word for word in self.shown_words if sentence.start <= word.start <= sentence.words[-1].start)
        return " ".join(shown) or sentence.text

    def _with_known_spellings(self, phrases: list[Phrase]) -> list[Phrase]:
        """Return the phrases with their known spellings, if the transcript has no capitals, or else unchanged.

        A phrase that has no known spelling as a whole is respelled word by word.
        """
        spellings = self.knowledge.spellings

        def spell_word(word: str) -> str:
            spelling = spellings.get(key_of(word), "")
            return spelling if language().plain(spelling).lower() == word else word

        def spell_phrase(phrase: Phrase) -> str:
            spelling = spellings.get(phrase.key, "")
            return spelling if spelling.lower() == phrase.text else " ".join(map(spell_word, phrase.text.split()))

        sample = self.utterances[:_CASE_SAMPLE_SENTENCES]
        has_capitals = any(word.word != word.word.lower() for utterance in sample for word in utterance.words[1:])
        if has_capitals or not spellings:
            return phrases
        return [replace(phrase, text=spell_phrase(phrase)) for phrase in phrases]


def read_grades(path: Path) -> dict[Key, int]:
    """Read a table of phrases that a person has graded from 1 (best) to 6. A spreadsheet may write 3 as "3,0"."""
    grades = {}
    for line, row in read_table(path, ("phrase", "grade")):
        if not key_of(row["phrase"]) or not re.fullmatch(r"[1-6]([.,]0+)?(E\+0+)?", row["grade"], re.IGNORECASE):
            raise InputError(f"{path}, line {line}: give a phrase and a grade from 1 (best) to 6.")
        grades[key_of(row["phrase"])] = int(row["grade"][0])
    if not grades:
        raise InputError(f"{path} grades no phrases. Add rows such as: natural selection,1")
    return grades
