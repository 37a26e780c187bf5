"""Deriving replacement rules from corrected text, and applying them to the rest of a lecture.

The corrected text is either some edited cues or an "opening": the start of the transcript, as a person retyped it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from pipeline.correction.applying import apply_rules, core_span
from pipeline.correction.learning import MIN_SIGHTINGS, Line, candidates, learn
from pipeline.correction.opening import covered_words, divide
from pipeline.correction.rules import Rule, tokens_of
from pipeline.errors import InputError
from pipeline.language.current import as_spoken, ends_sentence, language, normalise, rank
from pipeline.language.frequencies import RARE_RANK
from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.lexicon.sound_alikes import SoundAlikeFinder
from pipeline.lm.model import END, START
from pipeline.transcript import Transcript, Word, retimed

_MAX_OPENING_ERROR_RATE = 0.8  # An opening is refused if the transcript's word error rate against it is above this.
_COMMON_RANK = 1000  # Words up to this frequency rank count as common.
_HESITATIONS = ("ah", "eh", "er", "hm", "hmm", "huh", "mm", "uh", "um")
_MIN_TERM_PHONES = 5  # A shorter term sounds like too many other words.
_MAX_SOUND_DISTANCE = 0.15  # The largest phonetic distance between a phrase and the term that replaces it.


def opening_lines(transcript: Transcript, opening: str) -> list[Line]:
    """Return the lines that a corrected opening covers, each as recognised and as corrected."""
    lines = [[word.word for word in segment.words] for segment in transcript.segments]
    return [
        (tokens_of(line[:covered]), tokens_of(corrected))
        for line, (covered, corrected) in zip(lines, divide(opening, lines), strict=False)
    ]


def check_opening(transcript: Transcript, opening: list[str], path: Path) -> None:
    """Refuse an opening that does not match the start of the transcript.

    Text from another lecture, or from the middle of this one, would replace good words and produce wrong rules.
    """
    hypothesis = normalise(transcript.text)
    if Levenshtein.distance(opening, hypothesis[: covered_words(opening, hypothesis)]) > _MAX_OPENING_ERROR_RATE * len(
        opening
    ):
        raise InputError(f"{path} does not match the start of the transcript. Correct it from its first word on.")


def rules_from(lines: Sequence[Line], rest: Transcript, least_sightings: int = MIN_SIGHTINGS) -> list[Rule]:
    """Return rules for repeated errors, then for hesitations, then for phrases that sound like a corrected term.

    `lines` are the corrected lines, and `rest` is the part of the transcript that is still uncorrected.
    """
    learned = learn(lines, least_gain=_least_gain, least_sightings=least_sightings)
    remaining = [tokens_of(word.word for word in apply_rules(s.words, learned))[1:-1] for s in rest.segments]
    return learned + _hesitations(lines, remaining) + _sound_alikes(lines, remaining)


def as_corrected(rules: Sequence[Rule], corrected_text: str) -> list[Rule]:
    """Return the rules with each new word spelled as the person wrote it, such as "Lycidas" or "1637"."""
    written = corrected_text.split()
    spellings = {}
    for before, word in zip([".", *written], written, strict=False):
        letters = word[slice(*core_span(word))]
        # An everyday word that starts a sentence has a capital only for that reason, and its capital is not kept.
        if not (ends_sentence(before) and letters.istitle() and rank(letters.lower()) <= RARE_RANK):
            spellings[as_spoken(letters)] = letters

    def spelled(rule: Rule) -> Iterator[str]:
        first = 0
        while first < len(rule.right):
            phrase_ends = (end for end in range(len(rule.right), first, -1) if rule.right[first:end] in spellings)
            end = next(phrase_ends, first + 1)
            is_context = end == first + 1 and rule.right[first] in rule.left
            yield rule.right[first] if is_context else spellings.get(rule.right[first:end], rule.right[first])
            first = end

    return [replace(rule, typed=(" ".join(rule.left), " ".join(spelled(rule)))) for rule in rules]


def _least_gain(rule: Rule) -> int:
    """Return how many errors a rule must remove. Common words are usually right, so their rules need more proof."""
    words = [word for word in rule.left if word not in (START, END)]
    if max(map(rank, words)) > _COMMON_RANK:
        return 1
    return 3 if len(rule.left) == 1 else 2


def _hesitations(lines: Sequence[Line], rest: Sequence[Sequence[str]]) -> list[Rule]:
    """Return rules that delete the remaining hesitations, if the person has deleted every one so far."""
    recognised, corrected = ({token for line in lines for token in line[side]} for side in (0, 1))
    # An English hesitation may be a real word elsewhere, as "er" and "um" are in German.
    hesitations = [word for word in _HESITATIONS if word not in language().function_words]
    if recognised.isdisjoint(hesitations) or not corrected.isdisjoint(hesitations):
        return []
    return [Rule((word,), ()) for word in hesitations if any(word in tokens for tokens in rest)]


def _sound_alikes(lines: Sequence[Line], rest: Sequence[Sequence[str]]) -> list[Rule]:
    """Return rules that replace unusual phrases in `rest` by similar-sounding rare terms from the corrected lines."""
    dictionary = language().dictionary

    def phones(words: Sequence[str]) -> str:
        return " ".join(dictionary[word][0] for word in words) if all(word in dictionary for word in words) else ""

    # A term is looked for by its dictionary pronunciation, and by that of whatever was recognised in its place.
    # Only a rare term counts, and only if what was recognised sounds like it, since otherwise it was not misheard.
    examples = {(rule.right[0], phones(rule.left)) for rule in candidates(lines) if len(rule.right) == 1}
    examples = {
        (term, sound)
        for term, sound in examples
        if rank(term) > RARE_RANK and (not phones([term]) or sound_distance(sound, phones([term])) <= 0.3)
    }
    examples |= {(term, phones([term])) for term, _ in examples}
    term_sounds = sorted((term, sound) for term, sound in examples if sound.count(" ") + 1 >= _MIN_TERM_PHONES)
    # A phrase that occurs in the corrected text is one that the speaker really uses, so no rule replaces it.
    confirmed = {phrase for _, tokens in lines for phrase in _phrases(tokens[1:-1])}
    phrases = sorted({phrase for tokens in rest for phrase in _phrases(tokens) if phones(phrase)} - confirmed)
    finder = SoundAlikeFinder([sound for _, sound in term_sounds])
    nearest: dict[tuple[str, ...], tuple[float, str]] = {}  # The distance and spelling of each phrase's nearest term.
    for phrase, distances in zip(phrases, finder.within(list(map(phones, phrases)), _MAX_SOUND_DISTANCE), strict=True):
        for index in distances:
            term = term_sounds[index][0]
            shares_stem = any(word.startswith(term[:-1]) for word in phrase) or (
                len(phrase) == 1 and term.startswith(phrase[0][:-1])
            )
            is_unusual = max(map(rank, phrase)) > (RARE_RANK if len(phrase) == 1 else _COMMON_RANK // 2)
            if is_unusual and not shares_stem:
                nearest[phrase] = min(nearest.get(phrase, (1, "")), (distances[index], term))
    return [Rule(phrase, (nearest[phrase][1],)) for phrase in sorted(nearest, key=nearest.__getitem__)]


def _phrases(tokens: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """Yield every run of one, two or three tokens."""
    return (tuple(tokens[n : n + size]) for size in (1, 2, 3) for n in range(len(tokens) - size + 1))


def correct(transcript: Transcript, opening: str, earlier: Sequence[Rule] = ()) -> tuple[Transcript, list[Rule]]:
    """Return the corrected transcript and the rules used.

    The opening replaces the words that it covers. The rest gets the `earlier` rules, which the user saved from other
    lectures, and then those that are learned from the opening.
    """
    divided = divide(opening, [[word.word for word in segment.words] for segment in transcript.segments])
    rest = Transcript(transcript.segments[len(divided) :])
    learned = as_corrected(rules_from(opening_lines(transcript, opening), rest), opening)
    rules = list(dict.fromkeys([*earlier, *learned]))
    segments = []
    for index, segment in enumerate(transcript.segments):
        covered, corrected = divided[index] if index < len(divided) else (0, [])
        words: list[Word] = retimed(segment.words[:covered], corrected) + apply_rules(segment.words[covered:], rules)
        segments.append(replace(segment, words=tuple(words)))
    return Transcript.of(segments), rules
