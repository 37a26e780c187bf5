"""From corrected text to rules for the rest of a lecture."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from pipeline.correction.applying import apply_rules, core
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

_MOST_CHANGED = 0.8
_COMMON_RANK = 1000
_HESITATIONS = ("ah", "eh", "er", "hm", "hmm", "huh", "mm", "uh", "um")
_SHORTEST_SOUND = 5  # Phones.
_MAX_DISTANCE = 0.15


def opening_lines(transcript: Transcript, opening: str) -> list[Line]:
    lines = [[word.word for word in segment.words] for segment in transcript.segments]
    return [
        (tokens_of(line[:covered]), tokens_of(said))
        for line, (covered, said) in zip(lines, divide(opening, lines), strict=False)
    ]


def check_opening(transcript: Transcript, opening: list[str], path: Path) -> None:
    """Text from another lecture, or from the middle of this one, would replace good words and teach nonsense."""
    heard = normalise(transcript.text)
    if Levenshtein.distance(opening, heard[: covered_words(opening, heard)]) > _MOST_CHANGED * len(opening):
        raise InputError(f"{path} does not match the start of the transcript. Correct it from its first word on.")


def rules_from(lines: Sequence[Line], rest: Transcript, least_sightings: int = MIN_SIGHTINGS) -> list[Rule]:
    """Rules that repeated errors suggest, then rules for hesitations and for what sounds like a corrected term."""
    learned = learn(lines, least_gain=_least_gain, least_sightings=least_sightings)
    remaining = [tokens_of(word.word for word in apply_rules(s.words, learned))[1:-1] for s in rest.segments]
    return learned + _hesitations(lines, remaining) + _sound_alikes(lines, remaining)


def as_corrected(rules: Sequence[Rule], corrected_text: str) -> list[Rule]:
    """The same rules, writing each word as the person wrote it: "Lycidas", "1637"."""
    written = corrected_text.split()
    spellings = {}
    for before, word in zip([".", *written], written, strict=False):
        letters = word[slice(*core(word))]
        # A capital that starts a sentence says nothing of an everyday word.
        if not (ends_sentence(before) and letters.istitle() and rank(letters.lower()) <= RARE_RANK):
            spellings[as_spoken(letters)] = letters

    def spelled(rule: Rule) -> Iterator[str]:
        first = 0
        while first < len(rule.right):
            known = (end for end in range(len(rule.right), first, -1) if rule.right[first:end] in spellings)
            end = next(known, first + 1)
            is_context = end == first + 1 and rule.right[first] in rule.left
            yield rule.right[first] if is_context else spellings.get(rule.right[first:end], rule.right[first])
            first = end

    return [replace(rule, typed=(" ".join(rule.left), " ".join(spelled(rule)))) for rule in rules]


def _least_gain(rule: Rule) -> int:
    """A common word is usually right, and a rule on it fires often, so it needs more proof."""
    words = [word for word in rule.left if word not in (START, END)]
    if max(map(rank, words)) > _COMMON_RANK:
        return 1
    return 3 if len(rule.left) == 1 else 2


def _hesitations(lines: Sequence[Line], rest: Sequence[Sequence[str]]) -> list[Rule]:
    """Someone who took out every hesitation so far wants the others out too."""
    heard, said = ({token for line in lines for token in line[side]} for side in (0, 1))
    hesitations = [word for word in _HESITATIONS if word not in language().function_words]  # German has "er" and "um".
    if heard.isdisjoint(hesitations) or not said.isdisjoint(hesitations):
        return []
    return [Rule((word,), ()) for word in hesitations if any(word in tokens for tokens in rest)]


def _sound_alikes(lines: Sequence[Line], rest: Sequence[Sequence[str]]) -> list[Rule]:
    dictionary = language().dictionary

    def phones(words: Sequence[str]) -> str:
        return " ".join(dictionary[w][0] for w in words) if all(w in dictionary for w in words) else ""

    said = {phrase for _, tokens in lines for phrase in _phrases(tokens[1:-1])}
    # A term sounds like the dictionary says, and like whatever was heard in its place.
    examples = {(r.right[0], phones(r.left)) for r in candidates(lines) if len(r.right) == 1}
    examples = {
        (term, sound)
        for term, sound in examples
        if rank(term) > RARE_RANK and (not phones([term]) or sound_distance(sound, phones([term])) <= 0.3)
    }
    examples |= {(term, phones([term])) for term, _ in examples}
    known = sorted((term, sound) for term, sound in examples if sound.count(" ") + 1 >= _SHORTEST_SOUND)
    heard = sorted({phrase for tokens in rest for phrase in _phrases(tokens) if phones(phrase)} - said)
    found: dict[tuple[str, ...], tuple[float, str]] = {}
    finder = SoundAlikeFinder([sound for _, sound in known])
    matches = zip(heard, finder.within(list(map(phones, heard)), _MAX_DISTANCE), strict=True)
    for phrase, term, distance in ((phrase, known[row][0], near[row]) for phrase, near in matches for row in near):
        is_related = any(word.startswith(term[:-1]) for word in phrase) or (
            len(phrase) == 1 and term.startswith(phrase[0][:-1])
        )
        is_odd = max(map(rank, phrase)) > (RARE_RANK if len(phrase) == 1 else _COMMON_RANK // 2)
        if is_odd and not is_related:
            found[phrase] = min(found.get(phrase, (1, "")), (distance, term))
    return [Rule(phrase, (found[phrase][1],)) for phrase in sorted(found, key=found.__getitem__)]


def _phrases(tokens: Sequence[str]) -> Iterator[tuple[str, ...]]:
    return (tuple(tokens[n : n + size]) for size in (1, 2, 3) for n in range(len(tokens) - size + 1))


def correct(transcript: Transcript, opening: str, earlier: Sequence[Rule] = ()) -> tuple[Transcript, list[Rule]]:
    """The opening as corrected, then the rest under the rules: `earlier` ones, then those learned here."""
    divided = divide(opening, [[word.word for word in segment.words] for segment in transcript.segments])
    rest = Transcript(transcript.segments[len(divided) :])
    learned = as_corrected(rules_from(opening_lines(transcript, opening), rest), opening)
    rules = list(dict.fromkeys([*earlier, *learned]))
    segments = []
    for number, segment in enumerate(transcript.segments):
        covered, said = divided[number] if number < len(divided) else (0, [])
        words: list[Word] = retimed(segment.words[:covered], said) + apply_rules(segment.words[covered:], rules)
        segments.append(replace(segment, words=tuple(words)))
    return Transcript.of(segments), rules
