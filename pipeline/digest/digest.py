"""A lecture's key phrases, chapters and summary, from a transcript and whatever else is known."""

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
from pipeline.digest.summary import CONCEPTS, phrase_weights, summarise
from pipeline.digest.titles import Embed, Titler
from pipeline.digest.utterances import Utterance, utterances_of
from pipeline.errors import InputError
from pipeline.formats.tables import read_table
from pipeline.language.current import language
from pipeline.slides.slide import Slide
from pipeline.transcript import Segment, Word

# A summary has this share of the lecture's words, but at least so many words, and at most SUMMARY_WORDS.
_SUMMARY_SHARE, _FEWEST_SUMMARY_WORDS = 0.25, 60
_DEFINED_TERMS = 20  # The definitions of so many of the best terms are favoured in the summary.


@dataclass(frozen=True)
class Digest:
    """A lecture's key phrases, chapters and summary.

    Each is worked out when it is first asked for, so the lecture's language must be the current one at that time.
    """

    utterances: Sequence[Utterance]
    phrases: Sequence[Phrase]  # Every candidate phrase, even one that is said only once.
    known: Knowledge = field(default_factory=Knowledge)
    ranking: str = RANKINGS[0]
    slides: Sequence[Slide] = ()
    # A row has a sentence's embedding. The array is empty if no embedding model was used.
    vectors: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    duration: float = 0  # The recording's length, in seconds.
    shown_words: Sequence[Word] = ()  # The words with capitals and stops, if the transcript has none of its own.
    embed: Embed | None = None  # The model that made `vectors`, if it is at hand.
    # The chapters that a run stored are used in place of new ones. One whose title is empty gets a new title.
    stored_chapters: Sequence[Chapter] = ()

    @classmethod
    def of(cls, lines: Iterable[Segment], known: Knowledge | None = None, ranking: str | None = None) -> "Digest":
        utterances = utterances_of(lines)
        return cls(utterances, find_phrases(utterances, least_count=1), known or Knowledge(), ranking or RANKINGS[0])

    @cached_property
    def candidates(self) -> list[Phrase]:
        """Return the phrases, with the inner capitals that a slide's title gives to a name such as "GloVe"."""
        words = (word for slide in self.slides for word in slide.title.split() if word.isalpha() and not word.isupper())
        coined = {word.lower(): word for word in words if not word[1:].islower()}
        phrases = self._spelled(list(self.phrases))
        return [replace(phrase, text=coined.get(phrase.text.lower(), phrase.text)) for phrase in phrases]

    @cached_property
    def terms(self) -> list[tuple[Phrase, float]]:
        return rank_terms(self.candidates, Support.of(self.known.listed, self.known.links, self.slides))

    @cached_property
    def ranked(self) -> list[tuple[Phrase, float]]:
        """Return the phrases with their scores, by the chosen ranking."""
        if self.ranking == "terms":
            return self.terms
        recurring = [phrase for phrase in self.candidates if len(phrase.times) > 1]
        spoken_until = self.utterances[-1].end if self.utterances else 0
        return rank_phrases(recurring, self.ranking, self.known.idf or (lambda _: 1), spoken_until)

    @cached_property
    def chapters(self) -> list[Chapter]:
        chapters = self.stored_chapters or untitled_chapters(
            self.utterances, chapter_starts(self.utterances, self.vectors, self.slides), self.duration
        )
        if all(chapter.title for chapter in chapters):
            return list(chapters)
        return Titler(self.utterances, self.candidates, self.terms, self.slides, self.vectors, self.embed).titled(
            chapters
        )

    @property
    def usual_summary_words(self) -> int:
        words = sum(len(utterance.words) for utterance in self.utterances)
        return min(max(round(_SUMMARY_SHARE * words), _FEWEST_SUMMARY_WORDS), SUMMARY_WORDS)

    def weights(self, given: Mapping[str, float]) -> dict[Key, float]:
        """Return the weight of each leading phrase, with those that a person has given."""
        # Squared, so that one phrase at full weight outbids a sentence of minor ones.
        return phrase_weights(self.ranked) | {key_of(text): max(value, value**2) for text, value in given.items()}

    def sections(self, words: int | None = None, given_weights: Mapping[str, float] | None = None) -> list[Section]:
        """Return the summary by chapters."""
        defining_times = [time for phrase, _ in self.terms[:_DEFINED_TERMS] for time in phrase.defined_at]
        weights, budget = self.weights(given_weights or {}), words or self.usual_summary_words
        return summarise_chapters(self.utterances, self.chapters, weights, defining_times, budget)

    def summary(
        self,
        words: int | None = None,
        method: str = SUMMARIES[0],
        reference: str = "",
        given_weights: Mapping[str, float] | None = None,
    ) -> list[str]:
        """Return the lines of a summary. By chapters, a title with a colon comes before each chapter's sentences."""
        if method == "chapters":
            sections = self.sections(words, given_weights)
            lines = ((f"{one.chapter.title}:", *map(self.as_shown, one.sentences)) for one in sections)
            return [line for section in lines for line in section]
        words = words or SUMMARY_WORDS
        if method == "phrases":
            texts = [phrase.text for phrase, _ in self.ranked[:CONCEPTS]]
            return [text for n, text in enumerate(texts, 1) if len(" ".join(texts[:n]).split()) <= words]
        chosen = summarise(self.utterances, self.weights(given_weights or {}), words, method, reference)
        return [utterance.text for utterance in chosen]

    def as_shown(self, sentence: Utterance) -> str:
        shown = (word.word for word in self.shown_words if sentence.start <= word.start <= sentence.words[-1].start)
        return " ".join(shown) or sentence.text

    def _spelled(self, phrases: list[Phrase]) -> list[Phrase]:
        """Give the known spellings of whole phrases or of their words to a transcript that has no capitals."""
        spellings = self.known.spellings

        def text(phrase: Phrase) -> str:
            known = spellings.get(phrase.key, "")
            if known.lower() == phrase.text:
                return known
            pairs = ((word, spellings.get(key_of(word), "")) for word in phrase.text.split())
            return " ".join(other if language().plain(other).lower() == word else word for word, other in pairs)

        if any(word.word != word.word.lower() for utterance in self.utterances[:50] for word in utterance.words[1:]):
            return phrases
        return [replace(phrase, text=text(phrase)) for phrase in phrases] if spellings else phrases


def read_grades(path: Path) -> dict[Key, int]:
    grades = {}
    for line, row in read_table(path, ("phrase", "grade")):
        if not key_of(row["phrase"]) or not re.fullmatch(r"[1-6]([.,]0+)?(E\+0+)?", row["grade"], re.IGNORECASE):
            raise InputError(f"{path}, line {line}: give a phrase and a grade from 1 (best) to 6.")
        grades[key_of(row["phrase"])] = int(row["grade"][0])
    if not grades:
        raise InputError(f"{path} grades no phrases. Add rows such as: natural selection,1")
    return grades
