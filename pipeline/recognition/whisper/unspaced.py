"""Whisper's text in a language that is written without spaces, such as Chinese, Japanese or Thai.

The first pass times and checks a text word by word. Here a "word" is one of Whisper's tokens, which holds a few
characters, with any space that Whisper wrote before it. The transcript then gets whole phrases in place of words.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import regex

from pipeline.transcript import Segment, Transcript, Word

_PHRASE_PAUSE_SECONDS = 0.35  # A pause ends a phrase, since Whisper often writes no punctuation in these languages.
_LINE_PAUSE_SECONDS = 0.7
_MAX_LINE_SECONDS = 8.0  # A phrase that would make a line longer than this starts a new one.
_OPENS_WORD = regex.compile(r"\s|[\p{L}\p{N}\p{Ps}\p{Pi}]")
# Matches a word that must take the next token too: it is blank so far, or it ends in an opening bracket or quotation
# mark, or in a vowel that is written before its consonant, as in Thai.
_IS_UNFINISHED = regex.compile(r"(?:^\s*|[\p{Ps}\p{Pi}\p{Logical_Order_Exception}])$")
_LATIN_END, _LATIN_START = regex.compile(r"(?:[\p{Latin}\d]|\d[.,:]|\p{Latin}['-])$"), regex.compile(r"[\p{Latin}\d]")
_WIDE_MARKS = dict(zip(",.?!:;", "，。？！：；", strict=True))
_NARROW_MARK = regex.compile(r"(?<=[\p{Han}\p{Hiragana}\p{Katakana}])[,.?!:;]$")
_PHRASE_END = regex.compile(r"\p{Terminal_Punctuation}[\p{Pe}\p{Pf}\"]*$")
_SENTENCE_END = regex.compile(r"\p{Sentence_Terminal}[\p{Pe}\p{Pf}\"]*$")


def as_words(pieces: Iterable[str]) -> list[str]:
    """Join the texts of tokens into words.

    Punctuation and combining marks are attached to their word. Numbers and words in Latin letters are kept whole.
    """
    words: list[str] = []
    for piece in pieces:
        if not (piece := piece.replace("\ufffd", "")):  # Whisper may write only some of a character's bytes.
            continue
        if words and (
            not _OPENS_WORD.match(piece)
            or _IS_UNFINISHED.search(words[-1])
            or (_LATIN_END.search(words[-1]) and _LATIN_START.match(piece))
        ):
            words[-1] += piece
        else:
            words.append(piece)
    return [word for word in words if word.strip()]


def as_phrases(windows: Transcript) -> Transcript:
    """Return the windows with a phrase in place of each run of words between punctuation or pauses."""
    return Transcript.of(replace(window, words=tuple(_phrases(window.words))) for window in windows.segments)


def as_lines(windows: Transcript) -> Transcript:
    """Divide windows of phrases into lines, at the ends of sentences and at long pauses."""
    lines: list[Segment] = []
    for window in windows.segments:
        sentences: list[list[Word]] = []
        for phrase in window.words:
            if not sentences or _ends_line(sentences[-1], phrase):
                sentences.append([])
            sentences[-1].append(phrase)
        lines += [Segment(line[0].start, line[-1].end, tuple(line), window.speaker) for line in sentences]
    return Transcript.of(lines)


def _phrases(words: Sequence[Word]) -> list[Word]:
    """Join words into phrases, which end at a space, a punctuation mark or a pause."""
    groups: list[list[Word]] = []
    for word in words:
        last = groups[-1][-1] if groups else None
        if (
            not last
            or word.word[0].isspace()
            or _PHRASE_END.search(last.word)
            or word.start - last.end >= _PHRASE_PAUSE_SECONDS
        ):
            groups.append([])
        groups[-1].append(word)
    return [
        replace(
            group[0],
            word=_with_wide_marks("".join("".join(word.word for word in group).split())),
            end=group[-1].end,
            confidence=round(sum(word.confidence for word in group) / len(group), 3),
        )
        for group in groups
    ]


def _with_wide_marks(phrase: str) -> str:
    """Replace a Latin comma or similar mark at the end of a Chinese or Japanese phrase by its full-width form."""
    return _NARROW_MARK.sub(lambda mark: _WIDE_MARKS[mark[0]], phrase)


def _ends_line(line: Sequence[Word], following: Word) -> bool:
    is_full = following.end - line[0].start > _MAX_LINE_SECONDS
    return is_full or following.start - line[-1].end >= _LINE_PAUSE_SECONDS or bool(_SENTENCE_END.search(line[-1].word))
