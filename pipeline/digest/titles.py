"""Giving each chapter a title that names its topic.

A title is made of up to two phrases that are spoken in the chapter: the key term that is most particular to the
chapter, and the phrase that represents the chapter best. The latter is chosen by a word score, based on its rarity and
its mentions, and also by its meaning if there is an embedding model.

A slide's title is used instead if it contains a rare phrase that is spoken in the chapter. That condition excludes the
many slide titles that only name an example, or are really a label that was mistaken for a heading.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.digest.boundaries import reads_as_heading
from pipeline.digest.chapters import Chapter
from pipeline.digest.key_terms import is_well_formed, phrase_rarity, without_spaces
from pipeline.digest.phrases import Key, Phrase, key_of, parts_of
from pipeline.digest.utterances import Utterance
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.search.arrays import FloatArray
from pipeline.slides.slide import Slide

Embed = Callable[[str], FloatArray]  # Returns a text's embedding, with a length of 1.

# A phrase's word score is multiplied by each of these factors that applies.
_DEFINED_FACTOR = 1.5  # The phrase is defined in the chapter.
_OPENING_FACTOR = 1.3  # It is mentioned in the chapter's first _OPENING_SENTENCES sentences.
_NOT_A_TERM_FACTOR = 0.5  # It is not among the lecture's ranked terms.
_OPENING_SENTENCES = 2

_LEADING_TERMS = 12  # Only this many of the lecture's best terms can be particular to a chapter.
# A term is particular to a chapter if it is first defined there, or if the chapter has at least this share of its
# mentions, and at least two.
_MIN_MENTION_SHARE = 0.5
_MIN_TOPIC_RARITY = 5.0  # A phrase needs this `phrase_rarity` to name a topic by itself.

_MAX_EMBEDDED_PHRASES = 50  # Only this many of a chapter's phrases are compared with it by meaning.
# With an embedding model, a phrase scores its cosine with the chapter plus three weighted amounts: its word score,
# scaled from 0 to 1; a bonus if it has several words; and its cosine with the whole lecture. The last has a negative
# weight, since a title should set its chapter apart from the others.
_WORD_SCORE_WEIGHT = 0.2
_SEVERAL_WORDS_BONUS = 0.1
_LECTURE_COSINE_WEIGHT = -0.3

_MAX_TITLE_WORDS = 7  # This limits a title of two phrases, and counts the word that joins them.
_MAX_OPENING_CHARACTERS = 40
_MIN_SLIDE_SHARE = 0.2  # A slide's title is used only if it is on screen for this share of the chapter.


@dataclass(frozen=True)
class Titler:
    """Chooses titles for the chapters of one lecture."""

    utterances: Sequence[Utterance]
    phrases: Sequence[Phrase]  # All the candidate phrases.
    terms: Sequence[tuple[Phrase, float]]  # The key terms with their scores, the best first.
    slides: Sequence[Slide]
    vectors: FloatArray  # The sentences' embeddings, which are needed only with `embed`.
    embed: Embed | None = None

    def titled(self, chapters: Sequence[Chapter]) -> list[Chapter]:
        """Return the chapters, with a title for each that has none. No phrase is used in two new titles."""
        strengths = {phrase.key: score / math.log2(1 + len(phrase.times)) for phrase, score in self.terms}
        scores = {chapter: self._scores_by_words(chapter, strengths) for chapter in chapters if not chapter.title}
        titles = {}
        used_keys = {key_of(chapter.title) for chapter in chapters}
        # Chapters choose their phrases in turn, starting with the chapter whose best phrase scores highest.
        for chapter in sorted(scores, key=lambda chapter: -max(scores[chapter].values(), default=0)):
            unused_scores = {phrase: score for phrase, score in scores[chapter].items() if phrase.key not in used_keys}
            heading = self._slide_title(chapter, scores[chapter], used_keys)
            title_parts = (
                [heading] if heading else [phrase.text for phrase in self._phrases_for(chapter, unused_scores)]
            )
            used_keys.update(map(key_of, title_parts))
            joined = (" and " if language() == ENGLISH else ", ").join(title_parts)
            titles[chapter] = _capitalised(joined or self._opening_words(chapter))
        return [replace(chapter, title=titles.get(chapter, chapter.title)) for chapter in chapters]

    def _scores_by_words(self, chapter: Chapter, strengths: dict[Key, float]) -> dict[Phrase, float]:
        """Return the word score of each phrase that is said in a chapter and could be its title, the best first.

        `strengths` has each term's score in the whole lecture, with the effect of its count taken out.
        """
        opening = chapter.sentences(self.utterances)[:_OPENING_SENTENCES]
        opening_end = max((self.utterances[number].end for number in opening), default=0)
        scores = {}
        for phrase in self.phrases:
            times = _within(phrase.times, chapter)
            if times and (phrase.key in strengths or _may_be_a_title(phrase)):
                score = strengths.get(phrase.key) or _NOT_A_TERM_FACTOR * phrase_rarity(phrase)
                score *= math.log2(1 + len(times)) * math.sqrt(len(times) / len(phrase.times))
                score *= _DEFINED_FACTOR if _within(phrase.defined_at, chapter) else 1
                scores[phrase] = score * (_OPENING_FACTOR if times[0] < opening_end else 1)
        return dict(sorted(scores.items(), key=lambda item: -item[1]))

    def _phrases_for(self, chapter: Chapter, scores: dict[Phrase, float]) -> list[Phrase]:
        """Return up to two phrases for a title, with no stem in common.

        They are tried in this order: the best term that is particular to the chapter, the most representative phrase,
        and the second-best particular term.
        """
        leading = {phrase.key for phrase, _ in self.terms[:_LEADING_TERMS]}

        def is_particular(phrase: Phrase) -> bool:
            is_mostly_here = len(_within(phrase.times, chapter)) >= max(_MIN_MENTION_SHARE * len(phrase.times), 2)
            is_topic = phrase.key in leading and phrase_rarity(phrase) >= _MIN_TOPIC_RARITY
            return is_topic and (is_mostly_here or bool(_within(phrase.defined_at[:1], chapter)))

        particular_terms = list(filter(is_particular, scores))
        chosen: list[Phrase] = []
        for phrase in (*particular_terms[:1], *self._most_representative(chapter, scores), *particular_terms[1:2]):
            if len(chosen) == 1 and chosen[0].key in parts_of(phrase.key):
                if len(phrase.times) > 1:  # A recurring phrase replaces one that is only a part of it.
                    chosen = [phrase]
            elif len(chosen) < 2 and all(_stems(phrase).isdisjoint(_stems(other)) for other in chosen):
                is_short = sum(len(part.text.split()) for part in (*chosen, phrase)) < _MAX_TITLE_WORDS
                if is_short or not chosen:
                    chosen.append(phrase)
        return chosen

    def _most_representative(self, chapter: Chapter, scores: dict[Phrase, float]) -> list[Phrase]:
        """Return the phrase that best represents a chapter, as a list that is empty if there are no phrases.

        It is chosen by meaning and word score together, or by word score alone if there is no embedding model.
        """
        sentences = chapter.sentences(self.utterances)
        embed = self.embed
        if not (embed and scores and sentences and self.vectors.size):
            return list(scores)[:1]
        chapter_direction = _direction(self.vectors[sentences.start : sentences.stop])
        target = chapter_direction + _LECTURE_COSINE_WEIGHT * _direction(self.vectors)
        top_word_score = max(*scores.values(), 1e-9)

        def combined_score(phrase: Phrase) -> float:
            by_words = _WORD_SCORE_WEIGHT * scores[phrase] / top_word_score
            by_words += _SEVERAL_WORDS_BONUS * (phrase.content_words > 1)
            return float(embed(phrase.text) @ target) + by_words

        return [max(list(scores)[:_MAX_EMBEDDED_PHRASES], key=combined_score)]

    def _slide_title(self, chapter: Chapter, scores: dict[Phrase, float], used_keys: set[Key]) -> str:
        """Return the slide title that is shown longest in a chapter and has one of its rare phrases, or else ""."""
        topic_keys = {without_spaces(phrase.key) for phrase in scores if phrase_rarity(phrase) >= _MIN_TOPIC_RARITY}
        seconds = Counter[str]()
        for slide in self.slides:
            key = key_of(slide.title)
            seconds_shown = min(slide.end, chapter.end) - max(slide.start, chapter.start)
            # A language without spaces has no phrases, so there any heading is accepted.
            names_topic = not language().has_spaces or not topic_keys.isdisjoint(map(without_spaces, parts_of(key)))
            if seconds_shown > 0 and names_topic and reads_as_heading(slide.title) and key not in used_keys:
                seconds[slide.title] += round(seconds_shown)
        title, longest = max(seconds.items(), key=lambda item: item[1], default=("", 0))
        return title if longest >= _MIN_SLIDE_SHARE * (chapter.end - chapter.start) else ""

    def _opening_words(self, chapter: Chapter) -> str:
        """Return the first words of a chapter that has no phrases, as in a language without spaces."""
        text = " ".join(self.utterances[number].text for number in chapter.sentences(self.utterances)[:1]) or "…"
        cut = text[:_MAX_OPENING_CHARACTERS]
        return text if cut == text else f"{cut.rpartition(' ')[0] or cut}…"


def _may_be_a_title(phrase: Phrase) -> bool:
    """Tell whether a phrase that is not a key term may be used in a title.

    A single word that is spoken only once may well be a verb that the tagger took for a noun.
    """
    return is_well_formed(phrase) and (len(phrase.key) > 1 or len(phrase.times) > 1)


def _within(times: Sequence[float], chapter: Chapter) -> list[float]:
    return [time for time in times if chapter.start <= time < chapter.end]


def _direction(vectors: FloatArray) -> FloatArray:
    """Return the mean of some vectors, scaled to a length of 1."""
    total: FloatArray = vectors.sum(axis=0)
    return total / max(float(np.linalg.norm(total)), 1e-9)


def _stems(phrase: Phrase) -> set[str]:
    return {language().stem(word) for word in phrase.key if word not in language().stop_words}


def _capitalised(title: str) -> str:
    """Return a title with a capital first letter, unless it starts with a name such as "mRNA"."""
    return title[0].upper() + title[1:] if title.split()[0].partition("-")[0].islower() else title
