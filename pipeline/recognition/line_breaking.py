"""The width of a subtitle's text, the places where it may be broken, and its division into lines."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import regex

from pipeline.language.current import ends_sentence, language
from pipeline.transcript import Word

_CLAUSE_MARKS = (",", ";", ":", "…", "—", "–", "、", "，", "；", "：")
# How badly a break reads at each kind of place. `cost_of_break` chooses the kind.
_BREAK_COSTS = {
    "sentence": 0.0,
    "clause": 0.8,
    "before a phrase": 1.6,
    "plain": 2.4,
    "inside a phrase": 3.4,
    "beside a mark": 20.0,
}
_COLUMNS_PER_COST = 8  # When a cue is split in two, this many columns in its wider line add 1 to the cost of the break.
_MAX_FRAGMENT_COLUMNS = 16  # The setting line_length cannot be lower, so every fragment fits on a line.
_PHRASE_END = regex.compile(r"(?<=[、。，！？；])(?!\p{P})")
# One character as a reader sees it, or a short Latin word, with the punctuation that must stay on its line.
_UNBREAKABLE = regex.compile(r"[\p{Ps}\p{Pi}]*(?:[\p{Latin}\d]{1,12}|\X)[\p{Pe}\p{Pf}\p{Po}ー]*")
_BUDOUX_MODELS = {"ja": "japanese", "zh": "simplified_chinese", "yue": "traditional_chinese", "th": "thai"}


@dataclass(frozen=True)
class Fragment(Word):
    """A part, other than the first, of a phrase that is written without spaces. No space is written before it."""


def width(text: str) -> int:
    """Return the columns that a line takes: one for a Latin letter, two for a Chinese character, none for an accent."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def has_space_between(before: str, after: str) -> bool:
    """Tell whether a space goes between two words. Chinese and Japanese have none beside a wide character."""
    return language().has_spaces or max(width(before[-1:]), width(after[:1])) < 2


def _separator(before: Word, after: Word) -> str:
    return " " if not isinstance(after, Fragment) and has_space_between(before.word, after.word) else ""


def join_words(words: Sequence[Word]) -> str:
    """Return the words as one line of text."""
    if language().has_spaces:
        return " ".join(word.word for word in words)
    return "".join((_separator(words[n - 1], word) if n else "") + word.word for n, word in enumerate(words))


def on_one_line(text: str) -> str:
    """Return a cue's text without its line breaks."""
    return join_words([Word(line, 0, 0, 1) for line in text.split("\n") if line])


def words_of(text: str) -> list[str]:
    """Return the words of a cue's text. Where no spaces are written, each phrase counts as a word."""
    if language().has_spaces:
        return text.split()
    return [phrase for run in on_one_line(text).split() for phrase in _PHRASE_END.split(run) if phrase]


def split_at_breaks(words: Iterable[Word]) -> list[Word]:
    """Return the words cut at every place where a line may end. The parts of a phrase share its time."""
    if language().has_spaces:
        return list(words)
    parts = []
    for word in words:
        texts = [(text, bool(place)) for run in word.word.split() for place, text in enumerate(_fragments_of(run))]
        timed = Word.spread([text for text, _ in texts], word.start, word.end, word.confidence)
        parts += [
            Fragment(**vars(part)) if is_later else part for part, (_, is_later) in zip(timed, texts, strict=True)
        ]
    return parts


def rejoin_words(parts: Iterable[Word]) -> list[Word]:
    """Return whole words again, from some of the parts that `split_at_breaks` gave."""
    words: list[Word] = []
    for part in parts:
        if isinstance(part, Fragment) and words:
            words[-1] = replace(words[-1], word=words[-1].word + part.word, end=part.end)
        else:
            words.append(Word(**vars(part)) if isinstance(part, Fragment) else part)
    return words


@cache
def _phrase_parser(code: str) -> Callable[[str], list[str]]:
    """Return BudouX's parser for a language. It divides a text at places where a break splits no word."""
    import budoux

    if code not in _BUDOUX_MODELS:
        return lambda text: [text]
    parser: budoux.Parser = getattr(budoux, f"load_default_{_BUDOUX_MODELS[code]}_parser")()
    return parser.parse


def _fragments_of(phrase: str) -> Iterator[str]:
    """Yield the parts of an unspaced phrase between which a line may break."""
    for chunk in _phrase_parser(language().code)(phrase):
        fragment = ""
        for character in _UNBREAKABLE.findall(chunk):
            if fragment and width(fragment + character) > _MAX_FRAGMENT_COLUMNS:
                yield fragment
                fragment = ""
            fragment += character
        yield fragment


def columns_of(words: Sequence[Word]) -> tuple[list[int], list[int]]:
    """Return the column at which each word starts and that at which it ends, if all stood on one line."""
    starts, ends = list[int](), list[int]()
    for number, word in enumerate(words):
        starts.append(ends[-1] + len(_separator(words[number - 1], word)) if number else 0)
        ends.append(starts[-1] + width(word.word))
    return starts, ends


def cost_of_break(before: str, after: str) -> float:
    """Return how badly a break between two words reads. The end of a sentence costs nothing."""
    # French sets some punctuation apart from its word.
    if before == "«" or (after[0] in "?!:;»" and not after[1:2].isalnum()):
        return _BREAK_COSTS["beside a mark"]
    if ends_sentence(before):
        return _BREAK_COSTS["sentence"]
    if before.rstrip("\"'”’)").endswith(_CLAUSE_MARKS):
        return _BREAK_COSTS["clause"]
    if language().binds_to_next_word(before.lower()):
        return _BREAK_COSTS["inside a phrase"]
    return _BREAK_COSTS["before a phrase" if language().opens_phrase(after.lower()) else "plain"]


def lines_of(words: Sequence[Word], line_length: int) -> list[str]:
    """Divide words into one line if they fit, or else two of similar width, or else as many as needed.

    The words come from `split_at_breaks`.
    """
    starts, ends = columns_of(words)
    if len(words) < 2 or ends[-1] <= line_length:
        return [join_words(words)]
    costs = {
        cut: wider / _COLUMNS_PER_COST + cost_of_break(words[cut - 1].word, words[cut].word)
        for cut in range(1, len(words))
        if (wider := max(ends[cut - 1], ends[-1] - starts[cut])) <= line_length
    }
    if costs:
        cut = min(costs, key=costs.__getitem__)
        return [join_words(words[:cut]), join_words(words[cut:])]
    lines, first = [], 0
    for number in range(1, len(words)):
        if ends[number] - starts[first] > line_length:
            lines.append(join_words(words[first:number]))
            first = number
    return [*lines, join_words(words[first:])]


def wrap_text(text: str, line_length: int) -> str:
    """Return a text with its line breaks chosen afresh."""
    if width(line := on_one_line(text)) <= line_length:
        return line
    parts = split_at_breaks(Word(word, 0, 0, 1) for word in line.split())
    if not language().has_spaces:
        # A space that a person typed must be kept even between Chinese characters, so it is made a part of the word
        # after it.
        parts[1:] = [part if isinstance(part, Fragment) else Fragment(f" {part.word}", 0, 0, 1) for part in parts[1:]]
    return "\n".join(part.strip() for part in lines_of(parts, line_length))


def fits(text: str, line_length: int) -> bool:
    """Tell whether a cue's text has at most two lines, and neither is too wide."""
    lines = text.split("\n")
    return len(lines) <= 2 and max(map(width, lines)) <= line_length
