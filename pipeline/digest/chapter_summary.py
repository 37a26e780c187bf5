"""The default summary, which quotes sentences from each chapter that can be understood out of context.

A sentence is valued by the concepts that it covers. A concept is a stem, a pair of consecutive stems, or a key phrase.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from pipeline.digest.chapters import Chapter
from pipeline.digest.phrases import Key, key_of, parts_of
from pipeline.digest.standalone import opens_loosely, stands_alone
from pipeline.digest.utterances import Utterance, content_stems, tokenise

_Concept = str | Key  # A stem, two stems with a space between them, or a key phrase's key.

# A stem or a pair of stems that is in n sentences weighs _STEM_WEIGHT or _PAIR_WEIGHT times (n ** _COUNT_POWER - 1).
_STEM_WEIGHT = 0.4
_PAIR_WEIGHT = 1.0
_COUNT_POWER = 0.8
_TERM_WEIGHT = 1.0  # The given weight of a key phrase is multiplied by this.
_TITLE_TERM_BONUS = 2.0  # This is added to a key phrase's weight for each chapter's title that has it.
_COVERED_FACTOR = 0.65  # A concept's weight is multiplied by this each time a chosen sentence has it.

# A sentence's value is multiplied by each of the next three factors that applies to it.
_DEFINITION_FACTOR = 2.0  # The sentence defines a term.
_LOOSE_START_FACTOR = 0.4  # It opens with a word such as "and", "but" or "um".
_OFF_TITLE_FACTOR = 0.6  # It has no word of its chapter's title.
_LENGTH_POWER = 0.9  # A sentence's value is divided by its number of words raised to this power.

# The summary ends when the best remaining sentence would only be padding: when its value is under this share of the
# median value of the first sentence chosen for each chapter.
_MIN_VALUE_SHARE = 0.35
_MIN_FALLBACK_WORDS = 5


@dataclass(frozen=True)
class Section:
    """A chapter's part of the summary. It may be only the chapter's title."""

    chapter: Chapter
    sentences: list[Utterance]


def summarise_chapters(
    utterances: Sequence[Utterance],
    chapters: Sequence[Chapter],
    term_weights: Mapping[Key, float],
    defining_times: Sequence[float],
    budget: int,
) -> list[Section]:
    """Choose sentences greedily for the concepts that they add, within a budget of words that includes the titles.

    No chapter gets a second sentence while another could still get its first. `defining_times` are the times at which
    the speaker defines a key term.
    """
    stem_lists = [content_stems(utterance.tokens) for utterance in utterances]
    stems = [set(stem_list) for stem_list in stem_lists]
    pairs = [set(map(" ".join, pairwise(stem_list))) for stem_list in stem_lists]
    weights = _concept_weights(stems, pairs, term_weights, chapters)
    chapter_of = {number: place for place, chapter in enumerate(chapters) for number in chapter.sentences(utterances)}
    usable = _usable_sentences(utterances, chapter_of)

    def concepts_in(number: int) -> list[_Concept]:
        # The concepts are sorted so that their weights are always summed in one order, and ties break the same way.
        concepts: list[_Concept] = [*sorted(stems[number] | pairs[number]), *sorted(parts_of(utterances[number].keys))]
        return [concept for concept in concepts if concept in weights]

    concepts_of = {number: concepts_in(number) for number in usable}
    definitions = {n for n in usable if any(utterances[n].start <= time < utterances[n].end for time in defining_times)}
    title_stems = [set(content_stems(tokenise(chapter.title))) for chapter in chapters]

    def value(number: int) -> float:
        gain = sum(weights[concept] for concept in concepts_of[number])
        gain *= _DEFINITION_FACTOR if number in definitions else 1
        gain *= 1 if stems[number] & title_stems[chapter_of[number]] else _OFF_TITLE_FACTOR
        gain *= _LOOSE_START_FACTOR if opens_loosely(utterances[number]) else 1
        return float(gain / len(utterances[number].words) ** _LENGTH_POWER)

    title_words = [len(chapter.title.split()) for chapter in chapters]
    # If the titles would take over half of the budget, a chapter is named only if it gets a sentence.
    has_every_title = 2 * sum(title_words) <= budget
    if has_every_title:
        budget -= sum(title_words)
    chosen: list[list[int]] = [[] for _ in chapters]

    def cost(number: int) -> int:
        is_title_paid = has_every_title or chosen[chapter_of[number]]
        return len(utterances[number].words) + (0 if is_title_paid else title_words[chapter_of[number]])

    first_choice_values: list[float] = []
    while usable := [number for number in usable if cost(number) <= budget]:
        best = max(usable, key=lambda number: (not chosen[chapter_of[number]], value(number)))
        if not chosen[chapter_of[best]]:
            first_choice_values.append(value(best))
        elif value(best) < _MIN_VALUE_SHARE * median(first_choice_values):
            break
        budget -= cost(best)
        chosen[chapter_of[best]].append(best)
        usable = [number for number in usable if utterances[number].tokens != utterances[best].tokens]
        for concept in concepts_of[best]:
            weights[concept] *= _COVERED_FACTOR
    return [
        Section(chapter, [utterances[number] for number in sorted(numbers)])
        for chapter, numbers in zip(chapters, chosen, strict=True)
        if numbers or has_every_title
    ]


def _concept_weights(
    stems: Sequence[set[str]], pairs: Sequence[set[str]], term_weights: Mapping[Key, float], chapters: Sequence[Chapter]
) -> dict[_Concept, float]:
    """Return each concept's weight before any sentence is chosen. `stems` and `pairs` have a set for each sentence."""
    weights: dict[_Concept, float] = {}
    for weight, concepts_by_sentence in ((_STEM_WEIGHT, stems), (_PAIR_WEIGHT, pairs)):
        counts = Counter(concept for concepts in concepts_by_sentence for concept in concepts)
        weights |= {concept: weight * (count**_COUNT_POWER - 1) for concept, count in counts.items()}
    weights |= {key: _TERM_WEIGHT * weight for key, weight in term_weights.items()}
    for chapter in chapters:
        for key in parts_of(key_of(chapter.title)):
            if term_weights.get(key):
                weights[key] += _TITLE_TERM_BONUS
    return weights


def _usable_sentences(utterances: Sequence[Utterance], numbers: Iterable[int]) -> list[int]:
    """Return the indices, from among `numbers`, of the sentences that can be understood out of context.

    A weak recogniser's text may have none. So that there is still a summary, every whole sentence of at least
    `_MIN_FALLBACK_WORDS` words is then accepted.
    """
    whole = [number for number in numbers if utterances[number].is_whole]
    standing_alone = [number for number in whole if stands_alone(utterances[number])]
    return standing_alone or [number for number in whole if len(utterances[number].words) >= _MIN_FALLBACK_WORDS]
