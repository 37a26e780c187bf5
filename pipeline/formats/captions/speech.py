"""From what captions show to what was said, and by whom."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from pipeline.formats.captions.brackets import Kind, bracketed
from pipeline.formats.captions.caption import Caption, Span
from pipeline.formats.captions.rolling import repeated_words
from pipeline.formats.captions.speakers import Label, is_name, speakers_among
from pipeline.formats.text import plain

_TOKEN = re.compile(r"\S+")
# Where another speaker may start: a line, or a mark after a sentence.
_OPENING = re.compile(
    r"(?:^|(?<=[.?!] )(?=>>|- ))[^\S\n]*+(?P<mark>>>+|[-–—](?![\d>-]))?[^\S\n]*+"
    r"(?:(?P<label>[^\s:][^:?!\n]{0,79}):(?=\s|$))?",
    re.MULTILINE,
)
_STOPS = tuple('.?!…"”)]-—')


class Place(NamedTuple):
    """Of a word, in the text of one of the captions."""

    caption: int
    first: int
    end: int


@dataclass(frozen=True)
class Cue:
    """What one speaker says in one caption."""

    lines: tuple[str, ...]
    start: float | None = None  # Seconds. They are the caption's, so two cues may have the same.
    end: float | None = None
    speaker: str | None = None
    places: tuple[list[Place], ...] = ()  # For each word. Rolling captions show a word in several places.

    @property
    def text(self) -> str:
        return " ".join(self.lines)


@dataclass(frozen=True)
class SoundNote:
    text: str
    words_before: int  # In the whole file.
    start: float | None  # Its caption's, if no word of that caption comes before it.


@dataclass(frozen=True)
class Speech:
    cues: list[Cue]
    sounds: list[SoundNote]


@dataclass
class _Marked:
    """A caption's text, in which all that is not speech becomes spaces."""

    number: int
    caption: Caption
    text: str
    repeated: int  # Words, from the caption before.
    turns: dict[int, str | None] = field(default_factory=dict)  # Where a speaker starts, with the name if it is given.
    sounds: list[Span] = field(default_factory=list)

    def blank(self, spans: Sequence[Span]) -> None:
        characters = list(self.text) if spans else []
        for first, end in spans:
            characters[first:end] = re.sub(r"[^\n]", " ", self.text[first:end])
        self.text = "".join(characters) or self.text


def speech_of(captions: Sequence[Caption]) -> Speech:
    shown = [(number, caption) for number, caption in enumerate(captions) if caption.text.strip()]
    repeats = repeated_words([caption for _, caption in shown])
    marked = [_Marked(number, one, one.text, count) for (number, one), count in zip(shown, repeats, strict=True)]
    for one in marked:
        if one.repeated:
            one.blank([(0, _tokens(one.text)[one.repeated - 1][1])])
        _mark_brackets(one)
    if _names_have_own_lines(marked):
        for one in marked:
            name = one.text.strip().partition("\n")[0]
            one.turns[0] = name.strip()
            one.blank([(0, one.text.index(name) + len(name))])
    _mark_turns(marked)
    return _gathered(marked)


def _tokens(text: str, first: int = 0, end: int | None = None) -> list[Span]:
    return [token.span() for token in _TOKEN.finditer(text, first, len(text) if end is None else end)]


def _mark_brackets(one: _Marked) -> None:
    spans = []
    for match, kind in bracketed(one.text):
        has_colon = kind is Kind.SPEAKER and one.text.startswith(":", match.end())
        spans.append((match.start(), match.end() + has_colon))
        if kind is Kind.SPEAKER:
            one.turns[match.start()] = " ".join(match[0][1:-1].split())
        elif kind is Kind.SOUND:
            one.sounds.append(match.span())
    one.blank(spans)


def _names_have_own_lines(marked: Sequence[_Marked]) -> bool:
    """As Teams writes a DOCX: the times, the name, and then the speech."""
    texts = [one.text.strip() for one in marked]
    if not all("\n" in text and not text.isupper() for text in texts):
        return False
    firsts = [text.partition("\n")[0].strip() for text in texts]
    is_repeated = len(set(firsts)) < len(firsts) or all(len(name.split()) > 1 and name[-1].isalnum() for name in firsts)
    return is_repeated and all(map(is_name, firsts))


def _mark_turns(marked: Sequence[_Marked]) -> None:
    spoken = [one for one in marked if one.text.strip()]
    has_stops = any(one.text.rstrip().endswith((".", "?", "!")) for one in spoken)
    openings = [
        list(_openings(one, not before or not has_stops or before.text.rstrip().endswith(_STOPS)))
        for before, one in zip([None, *spoken], spoken, strict=False)
    ]
    labels = [label for own in openings for _, _, label in own if label]
    speakers = speakers_among(labels, len(spoken), spoken[0].number if spoken else 0)
    for one, own in zip(spoken, openings, strict=True):
        spans = []
        for match, is_turn, label in own:
            if label and label in speakers:
                one.turns[match.start()] = label.text
                spans.append(match.span())
            elif is_turn:
                one.turns.setdefault(match.start("mark"), None)
                spans.append(match.span("mark"))
        one.blank(spans)


def _openings(one: _Marked, follows_stop: bool) -> Iterator[tuple[re.Match[str], bool, Label | None]]:
    """Each with whether its mark shows a new speaker, and its label."""
    start, is_shouted = len(one.text) - len(one.text.lstrip()), one.text.isupper()
    for match in _OPENING.finditer(one.text):
        mark, text = match["mark"] or "", match["label"]
        if not mark and not text:
            continue
        is_first = match.start() <= start
        before = one.text[max(match.start() - 200, 0) : match.start()]
        after_stop = follows_stop if is_first else before.rstrip().endswith(_STOPS)
        # A dash that only happens to start a line may be a minus.
        is_dialogue = is_first or one.text[start] in "-–—" or (after_stop and before.endswith("\n"))
        is_turn = mark.startswith(">") or (bool(mark) and is_dialogue)
        is_marked = is_turn or (bool(text) and text.isupper() and not is_shouted)
        label = Label(" ".join(plain(text).split()), one.number, is_first, is_marked, after_stop) if text else None
        yield match, is_turn, label


def _gathered(marked: Sequence[_Marked]) -> Speech:
    cues, sounds = list[Cue](), list[SoundNote]()
    speaker, words_before = None, 0
    shown_before: list[list[Place] | None] = []  # For each token of the caption before, its word's places.
    is_rolling = any(one.repeated for one in marked)
    for one in marked:
        caption, own = one.caption, list[Cue]()
        voices = _voices(caption)
        voice = None
        for first, end in pairwise(sorted({0, *one.turns, *voices, len(one.text)})):
            speaker, voice = one.turns.get(first, speaker), voices.get(first, voice)
            if cue := _cue(one, first, end, voice or speaker):
                own.append(cue)
        places = {word[0].first: word for cue in own for word in cue.places}
        starts = list(places)
        for first, end in sorted(one.sounds):
            earlier = bisect_left(starts, first)
            text = " ".join(plain(caption.text[first:end]).split())
            if text[0] in "[(" or not (places or first > one.sounds[0][0]):  # The notes around a lyric only mark it.
                sounds.append(SoundNote(text, words_before + earlier, None if earlier else caption.start))
        if is_rolling:
            shown_before = _echoed(one, shown_before, places)
        cues += own
        words_before += len(places)
    return Speech(cues, sounds)


def _voices(caption: Caption) -> dict[int, str | None]:
    """Where each voice starts."""
    starts: dict[int, str | None] = {}
    place, voice = 0, None
    for run in caption.runs:
        if run.voice != voice and any(map(str.isalnum, run.text)):
            starts[place] = voice = run.voice
        place += len(run.text)
    return starts


def _cue(one: _Marked, first: int, end: int, speaker: str | None) -> Cue | None:
    words, line, done = [], 0, first
    for start, stop in _tokens(one.text, first, end):
        line, done = line + one.text.count("\n", done, start), stop
        text = one.text[start:stop]
        if text := text if text.isascii() else plain(text):
            words.append((line, text, [Place(one.number, start, stop)]))
    if not words:
        return None
    lines = (" ".join(text for _, text, _ in own) for _, own in groupby(words, lambda word: word[0]))
    return Cue(tuple(lines), one.caption.start, one.caption.end, speaker, tuple(places for *_, places in words))


def _echoed(
    one: _Marked, shown_before: Sequence[list[Place] | None], places: dict[int, list[Place]]
) -> list[list[Place] | None]:
    """Add the places where this caption shows words again. Returns the places of each of its tokens."""
    tokens = _tokens(one.caption.text)
    echoes = shown_before[len(shown_before) - one.repeated :]
    for word, (first, end) in zip(echoes, tokens, strict=False):
        if word and word[0].end - word[0].first == end - first:
            word.append(Place(one.number, first, end))
    return [*echoes, *(places.get(first) for first, _ in tokens[one.repeated :])]
