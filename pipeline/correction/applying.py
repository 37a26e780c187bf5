"""Applying replacement rules to timed words. Whatever no rule touches keeps its time, case and punctuation."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from pipeline.correction.rules import Rule, places
from pipeline.language.context import said_together
from pipeline.language.current import as_spoken, ends_sentence, language
from pipeline.language.sentences import CLOSING_MARKS, OPENING_MARKS
from pipeline.lm.model import END, START
from pipeline.transcript import Transcript, Word

# pocketsphinx writes a letter as "b.", and that full stop belongs to the word.
_PUNCTUATED = re.compile(rf"[{OPENING_MARKS}]*((?<!.)[a-z]\.$|.*?)[{CLOSING_MARKS}]*", re.DOTALL)
# The parts of a word between hyphens, slashes and dashes, and also apostrophes in languages such as French.
_WORD_PART = re.compile(r"[^-/—–]+")
_WORD_PART_WITH_ELISION = re.compile(r"[^-/—–'’]+")

TextPosition = tuple[int, int]  # The index of a word, and the index of a character in it.


@dataclass(frozen=True)
class _Token:
    """A spoken word, and the span of written text that it comes from. "1637" gives three tokens with the same span."""

    spoken: str
    start: TextPosition
    end: TextPosition


def core_span(word: str) -> tuple[int, int]:
    """Return the start and end index of a word without its surrounding punctuation."""
    match = _PUNCTUATED.fullmatch(word)
    assert match
    return match.span(1)


def _word_tokens(index: int, word: str) -> list[_Token]:
    """Return a written word's spoken tokens, each with the span of its own part of the word, if known."""
    start, end = core_span(word)
    spoken = as_spoken(word)
    pieces = [
        _Token(token, (index, piece.start()), (index, piece.end()))
        for piece in (_WORD_PART_WITH_ELISION if "'" in language().joins_words else _WORD_PART).finditer(
            word, start, end
        )
        for token in as_spoken(piece[0])
    ]
    if tuple(token.spoken for token in pieces) == spoken:
        return pieces
    return [_Token(token, (index, start), (index, end)) for token in spoken]


def _readings(words: Sequence[str]) -> list[list[_Token]]:
    """Return the ways to read a line, each as tokens between START and END.

    The first reads words in context ("Henry VII" as "Henry the seventh"). If reading each word alone gives something
    else, that is the second.
    """
    alone = [_word_tokens(number, word) for number, word in enumerate(words)]
    together = list(alone)
    for first, end, spoken in said_together(words, as_spoken):
        start, stop = (first, core_span(words[first])[0]), (end - 1, core_span(words[end - 1])[1])
        together[first:end] = [[_Token(token, start, stop) for token in spoken], *[[]] * (end - first - 1)]
    edges = _Token(START, (-1, 0), (-1, 0)), _Token(END, (len(words), 0), (len(words), 0))
    readings = [together, alone] if together != alone else [alone]
    return [[edges[0], *(token for word_tokens in reading for token in word_tokens), edges[1]] for reading in readings]


def _replacements(
    rule: Rule, readings: list[list[_Token]], words: Sequence[str]
) -> Iterator[tuple[TextPosition, TextPosition, str]]:
    """Yield the start and end of each span of text that a rule matches, with the text that replaces it."""
    has_digits = any(map(str.isdigit, str(rule)))
    for tokens in readings:
        spoken = [token.spoken for token in tokens]
        for first, end in ((first, first + len(left)) for left in rule.lefts for first in places(left, spoken)):
            before = [token.spoken for token in tokens[:first] if token.start == tokens[first].start]
            after = [token.spoken for token in tokens[end:] if token.start == tokens[end - 1].start]
            # A match that covers only part of a written word is refused if the rule has digits, since "5 => 6" must not
            # change the "five" of "25". A match that covers only part of a group of words read together is also
            # refused, because the word-by-word reading handles those words.
            is_in_group = any(token.start[0] != token.end[0] for token in tokens[first:end])
            if not (before or after) or not (has_digits or is_in_group):
                matched = [token for token in tokens[first:end] if token.spoken not in (START, END)]
                yield _trimmed(rule, matched, [*before, *rule.written, *after], words)


def _trimmed(
    rule: Rule, matched: list[_Token], new: list[str], words: Sequence[str]
) -> tuple[TextPosition, TextPosition, str]:
    """Return the span and text of a replacement, leaving out the words at its edges that the rule does not change.

    Such words are only context, and so keep their times and capitals. `new` has the words that the rule writes.
    """

    def letters(token: _Token) -> str:
        return words[token.start[0]][token.start[1] : token.end[1]]

    def is_context(token: _Token, word: str) -> bool:
        is_whole_word = token.start[0] == token.end[0] and as_spoken(words[token.start[0]]) == (token.spoken,)
        return is_whole_word and (word == letters(token) or (word == token.spoken and rule.left != rule.right))

    while len(matched) > 1 and new and is_context(matched[0], new[0]):
        matched, new = matched[1:], new[1:]
    while len(matched) > 1 and new and is_context(matched[-1], new[-1]):
        matched, new = matched[:-1], new[:-1]
    start, old = matched[0].start, letters(matched[0])
    if new and is_context(matched[0], new[0]):
        new = [old, *new[1:]]
    elif new and new[0].islower() and old[:1].isupper():
        number, position = start
        starts_sentence = position == core_span(words[number])[0] and (not number or ends_sentence(words[number - 1]))
        if (rule.follows_case and old != "I") or (starts_sentence and rule.sides[0].islower()):
            new = [new[0][0].upper() + new[0][1:], *new[1:]]
    return start, matched[-1].end, " ".join(new)


def replace_span(words: Sequence[Word], start: TextPosition, end: TextPosition, text: str) -> list[Word]:
    """Return the words with `text` in place of the span from `start` to `end`. New words share the old ones' time."""
    old = words[start[0] : end[0] + 1]
    before, after = old[0].word[: start[1]], old[-1].word[end[1] :]
    new_text = before + text + (after.removeprefix(".") if text.endswith(".") else after)
    texts = new_text.strip("-/").split() if not text else new_text.split()
    confidence = min(word.confidence for word in old)
    if not text and not any(map(str.isalnum, new_text)):
        new = []
    elif len(texts) == len(old):
        new = [Word(text, word.start, word.end, confidence) for text, word in zip(texts, old, strict=True)]
    else:
        new = Word.spread(texts, old[0].start, old[-1].end, confidence)
    return [*words[: start[0]], *new, *words[end[0] + 1 :]]


def apply_rules(words: Sequence[Word], rules: Iterable[Rule]) -> list[Word]:
    """Return the words of one line after each rule has been applied in turn."""
    result, readings = list(words), None
    for rule in rules:
        if readings is None:
            texts = [word.word for word in result]
            readings = _readings(texts)
            present = {token.spoken for tokens in readings for token in tokens}
        if not any(map(present.issuperset, rule.lefts)):
            continue
        replacements: list[tuple[TextPosition, TextPosition, str]] = []
        for start, end, text in _replacements(rule, readings, texts):
            if not any(start < other_end and other_start < end for other_start, other_end, _ in replacements):
                replacements.append((start, end, text))
        for replacement in sorted(replacements, reverse=True):  # Going backwards keeps the other spans valid.
            result, readings = replace_span(result, *replacement), None
    return result


def apply_rules_to_transcript(transcript: Transcript, rules: Sequence[Rule]) -> Transcript:
    """Return a transcript with the rules applied to each of its segments."""
    return Transcript.of(replace(s, words=tuple(apply_rules(s.words, rules))) for s in transcript.segments)
