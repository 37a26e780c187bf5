"""Giving each chapter a title that names its topic.

A title is made of the chapter's own phrases: the term that belongs to it most, and, with an embedding model, the phrase
that is nearest to it in meaning. A slide's title is used in their place if it holds a telling phrase that is said in
the chapter. Many do not, since they name an example or are a label that was misread as a heading.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.digest.boundaries import reads_as_heading
from pipeline.digest.chapters import Chapter
from pipeline.digest.key_terms import closed_up, is_well_formed, phrase_rarity
from pipeline.digest.phrases import Key, Phrase, key_of, parts_of
from pipeline.digest.utterances import Utterance
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.slides.slide import Slide

Embed = Callable[[str], np.ndarray]

_DEFINED_HERE, _IN_THE_OPENING, _NO_TERM = 1.5, 1.3, 0.5  # Factors of a phrase's score by its words.
_LEADING_TERMS = 12  # Only so many of the lecture's best terms can be a chapter's own term.
_OWN_SHARE = 0.5  # A chapter owns a leading term if it defines the term, or has this share of its mentions.
_MOST_EMBEDDED = 50  # At most so many of a chapter's phrases are compared with it by meaning.
# What is added to a phrase's cosine with the chapter: for its score by words, from 0 to 1; for having several words;
# and for its cosine with the whole lecture, since a title should tell one chapter from the others.
_BY_WORDS, _SEVERAL_WORDS, _LIKE_THE_LECTURE = 0.2, 0.1, -0.3
_MOST_TITLE_WORDS, _MOST_OPENING_CHARACTERS = 7, 40
_OPENING_SENTENCES = 2
_TELLING = 5.0  # The rarity from which a phrase can name a topic by itself.
_LEAST_SHOWN = 0.2  # The share of a chapter for which a slide must be shown, if its title is to be the chapter's.


@dataclass(frozen=True)
class Titler:
    utterances: Sequence[Utterance]
    phrases: Sequence[Phrase]  # All the candidates.
    terms: Sequence[tuple[Phrase, float]]  # Ranked.
    slides: Sequence[Slide]
    vectors: np.ndarray  # The sentences' embeddings, which are needed only with `embed`.
    embed: Embed | None = None

    def titled(self, chapters: Sequence[Chapter]) -> list[Chapter]:
        """Return the chapters, with a title for each that has none. No phrase titles two."""
        strengths = {phrase.key: score / math.log2(1 + len(phrase.times)) for phrase, score in self.terms}
        scores = {chapter: self._scores_by_words(chapter, strengths) for chapter in chapters if not chapter.title}
        titles, used = {}, {key_of(chapter.title) for chapter in chapters}
        # The chapter with the best claim to a phrase chooses first.
        for chapter in sorted(scores, key=lambda chapter: -max(scores[chapter].values(), default=0)):
            free = {phrase: score for phrase, score in scores[chapter].items() if phrase.key not in used}
            heading = self._slide_title(chapter, scores[chapter], used)
            named = [heading] if heading else [phrase.text for phrase in self._phrases_for(chapter, free)]
            used.update(map(key_of, named))
            joined = (" and " if language() == ENGLISH else ", ").join(named)
            titles[chapter] = _capitalised(joined or self._opening(chapter))
        return [replace(chapter, title=titles.get(chapter, chapter.title)) for chapter in chapters]

    def _scores_by_words(self, chapter: Chapter, strengths: dict[Key, float]) -> dict[Phrase, float]:
        """Return how well each phrase that is said in a chapter stands for it, the best first.

        `strengths` has each term's score in the whole lecture, with the effect of its count taken out.
        """
        opening = [self.utterances[number].end for number in chapter.sentences(self.utterances)[:_OPENING_SENTENCES]]
        scores = {}
        for phrase in self.phrases:
            if (times := _within(phrase.times, chapter)) and (phrase.key in strengths or _may_be_a_title(phrase)):
                score = strengths.get(phrase.key) or _NO_TERM * phrase_rarity(phrase)
                score *= math.log2(1 + len(times)) * math.sqrt(len(times) / len(phrase.times))
                score *= _DEFINED_HERE if _within(phrase.defined_at, chapter) else 1
                scores[phrase] = score * (_IN_THE_OPENING if times[0] < max(opening, default=0) else 1)
        return dict(sorted(scores.items(), key=lambda item: -item[1]))

    def _phrases_for(self, chapter: Chapter, scores: dict[Phrase, float]) -> list[Phrase]:
        """Return the chapter's own term and its nearest phrase, or one of them where that says it all."""
        leading = {phrase.key for phrase, _ in self.terms[:_LEADING_TERMS]}

        def is_owned(phrase: Phrase) -> bool:
            is_mostly_here = len(_within(phrase.times, chapter)) >= max(_OWN_SHARE * len(phrase.times), 2)
            is_telling = phrase.key in leading and phrase_rarity(phrase) >= _TELLING
            return is_telling and (is_mostly_here or bool(_within(phrase.defined_at[:1], chapter)))

        owned = list(filter(is_owned, scores))
        chosen: list[Phrase] = []
        for phrase in (*owned[:1], *self._nearest(chapter, scores), *owned[1:2]):
            if len(chosen) == 1 and chosen[0].key in parts_of(phrase.key):
                chosen = [phrase] if len(phrase.times) > 1 else chosen
            elif len(chosen) < 2 and all(_stems(phrase).isdisjoint(_stems(other)) for other in chosen):
                is_short = sum(len(one.text.split()) for one in (*chosen, phrase)) < _MOST_TITLE_WORDS
                chosen += [phrase] if is_short or not chosen else []
        return chosen

    def _nearest(self, chapter: Chapter, scores: dict[Phrase, float]) -> list[Phrase]:
        """Return the best phrase by meaning and words together, or by words alone if there is no model."""
        sentences, embed = chapter.sentences(self.utterances), self.embed
        if not (embed and scores and sentences and self.vectors.size):
            return list(scores)[:1]
        target = _direction(self.vectors[sentences.start : sentences.stop]) + _LIKE_THE_LECTURE * _direction(
            self.vectors
        )
        best = max(*scores.values(), 1e-9)

        def worth(phrase: Phrase) -> float:
            by_words = _BY_WORDS * scores[phrase] / best + _SEVERAL_WORDS * (phrase.content_words > 1)
            return float(embed(phrase.text) @ target) + by_words

        return [max(list(scores)[:_MOST_EMBEDDED], key=worth)]

    def _slide_title(self, chapter: Chapter, scores: dict[Phrase, float], used: set[Key]) -> str:
        """Return the heading that is shown longest in a chapter, of those that hold one of its telling phrases."""
        telling = {closed_up(phrase.key) for phrase in scores if phrase_rarity(phrase) >= _TELLING}
        seconds = Counter[str]()
        for slide in self.slides:
            key, shown = key_of(slide.title), min(slide.end, chapter.end) - max(slide.start, chapter.start)
            # In a language without spaces there are no phrases to vouch for a title.
            is_vouched_for = not language().has_spaces or not telling.isdisjoint(map(closed_up, parts_of(key)))
            if shown > 0 and is_vouched_for and reads_as_heading(slide.title) and key not in used:
                seconds[slide.title] += round(shown)
        title, longest = max(seconds.items(), key=lambda item: item[1], default=("", 0))
        return title if longest >= _LEAST_SHOWN * (chapter.end - chapter.start) else ""

    def _opening(self, chapter: Chapter) -> str:
        """Return the first words of a chapter that has no phrases, as in a language without spaces."""
        text = " ".join(self.utterances[number].text for number in chapter.sentences(self.utterances)[:1]) or "…"
        cut = text[:_MOST_OPENING_CHARACTERS]
        return text if cut == text else f"{cut.rpartition(' ')[0] or cut}…"


def _may_be_a_title(phrase: Phrase) -> bool:
    """A single word that is said only once is as likely to be a verb that the tagger took for a noun."""
    return is_well_formed(phrase) and (len(phrase.key) > 1 or len(phrase.times) > 1)


def _within(times: Sequence[float], chapter: Chapter) -> list[float]:
    return [time for time in times if chapter.start <= time < chapter.end]


def _direction(vectors: np.ndarray) -> np.ndarray:
    total = vectors.sum(axis=0)
    return total / max(float(np.linalg.norm(total)), 1e-9)


def _stems(phrase: Phrase) -> set[str]:
    return {language().stem(word) for word in phrase.key if word not in language().stop_words}


def _capitalised(title: str) -> str:
    """A name such as "mRNA" keeps its own case."""
    return title[0].upper() + title[1:] if title.split()[0].partition("-")[0].islower() else title
