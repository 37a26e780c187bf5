"""Extracting what was said, and by whom, from the text that captions show.

Three kinds of text are not speech: the words that rolling captions repeat, sound notes such as "[laughter]", and
speakers' labels. Each kind in turn is replaced by spaces, so that every remaining word keeps its position in the
caption's text.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from pipeline.formats.captions.brackets import Kind, bracketed
from pipeline.formats.captions.caption import Caption, Span
from pipeline.formats.captions.rolling import repeated_words
from pipeline.formats.captions.speakers import Label, is_name, speakers_among
from pipeline.formats.text import clean_text

_TOKEN = re.compile(r"\S+")
# A place where another speaker may start: the start of a line, or ">>" or a dash after a sentence.
_OPENING = re.compile(
    r"(?:^|(?<=[.?!] )(?=>>|- ))[^\S\n]*+(?P<mark>>>+|[-–—](?![\d>-]))?[^\S\n]*+"
    r"(?:(?P<label>[^\s:][^:?!\n]{0,79}):(?=\s|$))?",
    re.MULTILINE,
)
_STOPS = tuple('.?!…"”)]-—')


class Place(NamedTuple):
    """Where a word stands: the index of a caption, and a range of characters in that caption's text."""

    caption: int
    first: int
    end: int


@dataclass(frozen=True)
class Cue:
    """What one speaker says in one caption."""

    lines: tuple[str, ...]
    start: float | None = None  # Seconds. The times are the caption's, so two cues may share them.
    end: float | None = None
    speaker: str | None = None
    places: tuple[list[Place], ...] = ()  # Where each word is shown. Rolling captions show a word in several places.

    @property
    def text(self) -> str:
        return " ".join(self.lines)


@dataclass(frozen=True)
class SoundNote:
    """A note such as "[laughter]", and its position among the spoken words."""

    text: str
    words_before: int  # Counted from the start of the file.
    start: float | None  # The start of its caption, or None if a word of that caption comes before the note.


@dataclass(frozen=True)
class Speech:
    """All the speech and the sound notes of a caption file."""

    cues: list[Cue]
    sounds: list[SoundNote]


@dataclass
class _Draft:
    """A caption that is being analysed. In `text`, whatever is found not to be speech is replaced by spaces."""

    number: int  # The caption's index in the file.
    caption: Caption
    text: str
    repeated: int  # How many words at its start repeat the caption before.
    # The offsets in `text` at which a new speaker starts, each with the speaker's name, or None if it is not given.
    turns: dict[int, str | None] = field(default_factory=dict)
    sounds: list[Span] = field(default_factory=list)

    def blank(self, spans: Sequence[Span]) -> None:
        """Replace some spans of the text with spaces, keeping its line breaks."""
        characters = list(self.text) if spans else []
        for first, end in spans:
            characters[first:end] = re.sub(r"[^\n]", " ", self.text[first:end])
        self.text = "".join(characters) or self.text


def speech_of(captions: Sequence[Caption]) -> Speech:
    """Separate the speech in some captions from sound notes, speakers' labels and repeated words."""
    shown = [(number, caption) for number, caption in enumerate(captions) if caption.text.strip()]
    repeats = repeated_words([caption for _, caption in shown])
    drafts = [
        _Draft(number, caption, caption.text, count) for (number, caption), count in zip(shown, repeats, strict=True)
    ]
    for draft in drafts:
        if draft.repeated:
            draft.blank([(0, _tokens(draft.text)[draft.repeated - 1][1])])
        _mark_brackets(draft)
    if _names_have_own_lines(drafts):
        for draft in drafts:
            name = draft.text.strip().partition("\n")[0]
            draft.turns[0] = name.strip()
            draft.blank([(0, draft.text.index(name) + len(name))])
    _mark_turns(drafts)
    return _build_speech(drafts)


def _tokens(text: str, first: int = 0, end: int | None = None) -> list[Span]:
    return [token.span() for token in _TOKEN.finditer(text, first, len(text) if end is None else end)]


def _mark_brackets(draft: _Draft) -> None:
    """Record the sound notes and speakers' names that stand in brackets, and blank them."""
    spans = []
    for match, kind in bracketed(draft.text):
        has_colon = kind is Kind.SPEAKER and draft.text.startswith(":", match.end())
        spans.append((match.start(), match.end() + has_colon))
        if kind is Kind.SPEAKER:
            draft.turns[match.start()] = " ".join(match[0][1:-1].split())
        elif kind is Kind.SOUND:
            draft.sounds.append(match.span())
    draft.blank(spans)


def _names_have_own_lines(drafts: Sequence[_Draft]) -> bool:
    """Tell whether every caption's first line is a speaker's name, as in the DOCX that Teams writes."""
    texts = [draft.text.strip() for draft in drafts]
    if not all("\n" in text and not text.isupper() for text in texts):
        return False
    first_lines = [text.partition("\n")[0].strip() for text in texts]
    look_like_labels = len(set(first_lines)) < len(first_lines) or all(
        len(name.split()) > 1 and name[-1].isalnum() for name in first_lines
    )
    return look_like_labels and all(map(is_name, first_lines))


def _mark_turns(drafts: Sequence[_Draft]) -> None:
    """Record where speakers change, and blank the labels and dashes that show it."""
    spoken = [draft for draft in drafts if draft.text.strip()]
    has_stops = any(draft.text.rstrip().endswith((".", "?", "!")) for draft in spoken)
    openings = [
        list(_openings(draft, not before or not has_stops or before.text.rstrip().endswith(_STOPS)))
        for before, draft in zip([None, *spoken], spoken, strict=False)
    ]
    labels = [label for draft_openings in openings for _, _, label in draft_openings if label]
    speakers = speakers_among(labels, len(spoken), spoken[0].number if spoken else 0)
    for draft, draft_openings in zip(spoken, openings, strict=True):
        spans = []
        for match, is_turn, label in draft_openings:
            if label and label in speakers:
                draft.turns[match.start()] = label.text
                spans.append(match.span())
            elif is_turn:
                draft.turns.setdefault(match.start("mark"), None)
                spans.append(match.span("mark"))
        draft.blank(spans)


def _openings(draft: _Draft, follows_stop: bool) -> Iterator[tuple[re.Match[str], bool, Label | None]]:
    """Yield each place in a caption where a speaker may start.

    Each item has three parts: the match of `_OPENING`, whether a ">>" or a dash there shows a new speaker, and the
    label there or None. `follows_stop` says whether the previous caption ended a sentence.
    """
    start, is_all_capitals = len(draft.text) - len(draft.text.lstrip()), draft.text.isupper()
    for match in _OPENING.finditer(draft.text):
        mark, text = match["mark"] or "", match["label"]
        if not mark and not text:
            continue
        is_first = match.start() <= start
        before = draft.text[max(match.start() - 200, 0) : match.start()]
        after_stop = follows_stop if is_first else before.rstrip().endswith(_STOPS)
        # A dash at the start of a wrapped line may be a minus sign, so it needs other evidence of a dialogue.
        is_dialogue = is_first or draft.text[start] in "-–—" or (after_stop and before.endswith("\n"))
        is_turn = mark.startswith(">") or (bool(mark) and is_dialogue)
        is_marked = is_turn or (bool(text) and text.isupper() and not is_all_capitals)
        label = (
            Label(" ".join(clean_text(text).split()), draft.number, is_first, is_marked, after_stop) if text else None
        )
        yield match, is_turn, label


def _build_speech(drafts: Sequence[_Draft]) -> Speech:
    """Build the cues and the sound notes from captions that have been analysed."""
    cues, sounds = list[Cue](), list[SoundNote]()
    speaker, words_before = None, 0
    # This list has an entry for each token of the previous caption: all the places where that word is shown, or None
    # if the token is not speech.
    previous_token_places: list[list[Place] | None] = []
    is_rolling = any(draft.repeated for draft in drafts)
    for draft in drafts:
        caption, caption_cues = draft.caption, list[Cue]()
        voices = _voices(caption)
        voice = None
        for first, end in pairwise(sorted({0, *draft.turns, *voices, len(draft.text)})):
            speaker, voice = draft.turns.get(first, speaker), voices.get(first, voice)
            if cue := _cue(draft, first, end, voice or speaker):
                caption_cues.append(cue)
        places = {word[0].first: word for cue in caption_cues for word in cue.places}
        word_starts = list(places)
        for first, end in sorted(draft.sounds):
            earlier_words = bisect_left(word_starts, first)
            text = " ".join(clean_text(caption.text[first:end]).split())
            # Music signs around words only mark a lyric. In a caption with no words, the first sign is a note.
            is_music_alone = not places and first <= draft.sounds[0][0]
            if text[0] in "[(" or is_music_alone:
                sounds.append(SoundNote(text, words_before + earlier_words, None if earlier_words else caption.start))
        if is_rolling:
            previous_token_places = _add_repeated_places(draft, previous_token_places, places)
        cues += caption_cues
        words_before += len(places)
    return Speech(cues, sounds)


def _voices(caption: Caption) -> dict[int, str | None]:
    """Return the offsets in a caption's text at which its voice tag changes, each with the new voice."""
    starts: dict[int, str | None] = {}
    place, voice = 0, None
    for run in caption.runs:
        if run.voice != voice and any(map(str.isalnum, run.text)):
            starts[place] = voice = run.voice
        place += len(run.text)
    return starts


def _cue(draft: _Draft, first: int, end: int, speaker: str | None) -> Cue | None:
    """Return the cue for a range of a caption's text, or None if the range has no words."""
    words_by_line: dict[int, list[str]] = {}
    places: list[list[Place]] = []
    line, position = 0, first
    for start, stop in _tokens(draft.text, first, end):
        line += draft.text.count("\n", position, start)
        position = stop
        token = draft.text[start:stop]
        if word := token if token.isascii() else clean_text(token):
            words_by_line.setdefault(line, []).append(word)
            places.append([Place(draft.number, start, stop)])
    if not places:
        return None
    lines = tuple(" ".join(words) for words in words_by_line.values())
    return Cue(lines, draft.caption.start, draft.caption.end, speaker, tuple(places))


def _add_repeated_places(
    draft: _Draft, previous_token_places: Sequence[list[Place] | None], places: dict[int, list[Place]]
) -> list[list[Place] | None]:
    """Record where a rolling caption shows its repeated words, by appending to each such word's list of places.

    `places` has the lists of this caption's new words, keyed by each word's offset in the text. The result has the list
    for each token of this caption, and is the `previous_token_places` of the next call.
    """
    tokens = _tokens(draft.caption.text)
    repeated = previous_token_places[len(previous_token_places) - draft.repeated :]
    for word_places, (first, end) in zip(repeated, tokens, strict=False):
        if word_places and word_places[0].end - word_places[0].first == end - first:
            word_places.append(Place(draft.number, first, end))
    return [*repeated, *(places.get(first) for first, _ in tokens[draft.repeated :])]
