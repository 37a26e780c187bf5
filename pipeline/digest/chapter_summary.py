"""A summary that goes chapter by chapter, in sentences that stand alone."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from pipeline.digest.chapters import Chapter
from pipeline.digest.phrases import Key, key_of, parts_of
from pipeline.digest.standalone import opens_loosely, stands_alone
from pipeline.digest.utterances import Utterance, content_stems, tokenise

# A word or a pair of words that is in n sentences is worth its weight times (n ** _COUNT_POWER - 1).
_WORD_WEIGHT, _PAIR_WEIGHT, _COUNT_POWER = 0.4, 1.0, 0.8
# A key phrase is worth its own weight times the first, plus the second if a chapter's title has it.
_TERM_WEIGHT, _TITLE_TERM_WEIGHT = 1.0, 2.0
# A sentence's worth is multiplied by each of the next three factors that applies to it.
_DEFINITION = 2.0  # It defines a term.
_LOOSE_START = 0.4  # It opens with "and", "but" or "um".
_OFF_THE_TITLE = 0.6  # It has no word of its chapter's title.
_LENGTH_POWER = 0.9  # A sentence's gain is divided by this power of its length.
# A chapter's later sentence is only padding if it has less than this share of the median worth of first sentences.
_LEAST_WORTH = 0.35
_ONCE_COVERED = 0.65  # What is left of a word's weight after each sentence that has it.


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
    """Choose sentences greedily for the words and terms that they add, within a budget of words that counts titles.

    No chapter gets a second sentence while another could still get its first.
    """
    stem_lists = [content_stems(utterance.tokens) for utterance in utterances]
    stems, pairs = list(map(set, stem_lists)), [set(map(" ".join, pairwise(listed))) for listed in stem_lists]
    weights: dict[str | Key, float] = {}
    for share, in_sentences in ((_WORD_WEIGHT, stems), (_PAIR_WEIGHT, pairs)):
        counts = Counter(item for sentence in in_sentences for item in sentence)
        weights |= {item: share * (count**_COUNT_POWER - 1) for item, count in counts.items()}
    weights |= {key: _TERM_WEIGHT * weight for key, weight in term_weights.items()}
    for key in (key for chapter in chapters for key in parts_of(key_of(chapter.title)) if term_weights.get(key)):
        weights[key] += _TITLE_TERM_WEIGHT
    chapter_of = {number: place for place, chapter in enumerate(chapters) for number in chapter.sentences(utterances)}
    usable = [number for number in chapter_of if stands_alone(utterances[number])]
    # Text as poor as that of a weak recogniser still gets a summary.
    usable = usable or [n for n in chapter_of if utterances[n].is_whole and len(utterances[n].words) >= 5]

    def weighed_in(number: int) -> list[str | Key]:
        items: list[str | Key] = [*sorted(stems[number] | pairs[number]), *sorted(parts_of(utterances[number].keys))]
        return [item for item in items if item in weights]

    holds = {number: weighed_in(number) for number in usable}
    defining = {n for n in usable if any(utterances[n].start <= time < utterances[n].end for time in defining_times)}

    title_stems = [set(content_stems(tokenise(chapter.title))) for chapter in chapters]

    def worth(number: int) -> float:
        gain = sum(weights[item] for item in holds[number]) * (_DEFINITION if number in defining else 1)
        gain *= 1 if stems[number] & title_stems[chapter_of[number]] else _OFF_THE_TITLE
        gain *= _LOOSE_START if opens_loosely(utterances[number]) else 1
        return gain / len(utterances[number].words) ** _LENGTH_POWER

    title_words = [len(chapter.title.split()) for chapter in chapters]
    has_every_title = 2 * sum(title_words) <= budget  # If not, a chapter is named only if it has a sentence.
    budget -= sum(title_words) if has_every_title else 0
    chosen: list[list[int]] = [[] for _ in chapters]

    def cost(number: int) -> int:
        is_titled = has_every_title or chosen[chapter_of[number]]
        return len(utterances[number].words) + (0 if is_titled else title_words[chapter_of[number]])

    first_worths: list[float] = []
    while usable := [number for number in usable if cost(number) <= budget]:
        best = max(usable, key=lambda number: (not chosen[chapter_of[number]], worth(number)))
        if not chosen[chapter_of[best]]:
            first_worths.append(worth(best))
        elif worth(best) < _LEAST_WORTH * median(first_worths):
            break
        budget -= cost(best)
        chosen[chapter_of[best]].append(best)
        usable = [number for number in usable if utterances[number].tokens != utterances[best].tokens]
        for item in holds[best]:
            weights[item] *= _ONCE_COVERED
    sections = (
        Section(chapter, [utterances[n] for n in sorted(own)]) for chapter, own in zip(chapters, chosen, strict=True)
    )
    return [section for section in sections if section.sentences or has_every_title]
