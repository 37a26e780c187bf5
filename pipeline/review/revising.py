"""Working out the cues that a person's change leaves: their words, times and line breaks. Nothing is stored here."""

import unicodedata
import uuid
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from pipeline.correction.cues import Cue, Interval, matched
from pipeline.correction.machine_words import anchors_of
from pipeline.correction.word_timing import Align, aligned, estimated
from pipeline.errors import InputError
from pipeline.formats.captions.notes import notes_in, without_notes
from pipeline.recognition.line_breaking import breakable, fits, on_one_line, rejoined, width, words_of, wrapped
from pipeline.recognition.subtitles import LINGER, LONGEST, SHORTEST, divide_within, shared_starts
from pipeline.results.captions import Captions, is_uncaptioned
from pipeline.transcript import Word

SHORTEST_EDITED_CUE = 0.1  # Seconds.
_OVERHANG = 0.25  # Seconds. A cue grows only for words that are said further than this outside it.
_STRAY = 0.75  # Seconds. A word that is left further than this outside a moved cue is timed again.


@dataclass(frozen=True)
class Draft:
    """What a person wants a cue to be. Whatever is None stays as it is, or follows from the words."""

    text: str
    start: float | None = None
    end: float | None = None
    speaker: str | None = None
    is_checked: bool | None = None


@dataclass(frozen=True)
class Surroundings:
    """The time that the cues on either side leave free."""

    shown: Interval  # In which a cue may be shown.
    spoken: Interval  # In which its words may be said.
    replaceable: Interval  # In which it may replace the machine's words.


def revised_cues(
    captions: Captions, old: Sequence[Cue], drafts: Sequence[Draft], around: Surroundings, align: Align | None = None
) -> list[Cue]:
    """Return the cues that take the place of `old`, which follow each other. With no `old`, they fill a gap.

    Two drafts for one cue split it, and one draft for two cues joins them. A single draft may also give several cues,
    if it adds more words than one can show.
    """
    texts = [_tidied(draft.text) for draft in drafts]
    if len(texts) > 1 and not all(texts):
        raise InputError("Each part of a split cue needs some text.")
    whole = _as_one(old, drafts, around)
    is_moved = drafts[0].start is not None or drafts[-1].end is not None
    worded = _with_words(captions, whole, texts, is_moved, around, align)
    if not is_moved and worded.words != whole.words:
        worded = _fitted_to_words(worded, around, is_new=all(map(is_uncaptioned, old)))
    worded = replace(worded, replaces=_replaced_by(worded, old, around))
    if len(texts) > 1:
        parts = _split(worded, texts)
    elif _needs_dividing(captions, old, worded):
        subtitles = divide_within(worded.shown_words(), worded.start, worded.end, captions.limits)
        parts = _split(worded, [subtitle.text for subtitle in subtitles])
    else:
        parts = [worded]
    drafts = [*drafts, *[drafts[-1]] * (len(parts) - len(drafts))]
    is_one_for_one = len(old) == len(parts) == 1
    return [
        _finished(captions, part, draft, old[0] if is_one_for_one else None)
        for part, draft in zip(parts, drafts, strict=True)
    ]


def new_id() -> str:
    return f"c{uuid.uuid4().hex[:10]}"


def _tidied(text: str) -> str:
    """Return a text with single spaces, no empty lines and no control characters."""
    # Half of a surrogate pair cannot be stored.
    kept = "".join(c for c in text if c.isspace() or unicodedata.category(c) not in ("Cc", "Cs"))
    return "\n".join(" ".join(line.split()) for line in kept.splitlines() if line.strip())


def _as_one(old: Sequence[Cue], drafts: Sequence[Draft], around: Surroundings) -> Cue:
    """Return one cue with the text and words of all the old ones, and the times that the drafts ask for."""
    start, end = (old[0].start, max(cue.end for cue in old)) if old else around.shown
    times = start, end
    start = start if drafts[0].start is None else round(max(drafts[0].start, around.shown[0]), 3)
    end = end if drafts[-1].end is None else round(min(drafts[-1].end, around.shown[1]), 3)
    if ((start, end) != times or not old) and end - start < SHORTEST_EDITED_CUE - 1e-6:
        raise InputError(f"A cue must last at least {SHORTEST_EDITED_CUE} s, and cannot overlap the cues beside it.")
    first = next((cue for cue in old if cue.text), old[0] if old else None)
    return Cue(
        first.id if first and not is_uncaptioned(first) else new_id(),
        start,
        end,
        "\n".join(cue.text for cue in old if cue.text),
        tuple(word for cue in old for word in cue.words),
        first.speaker if first else None,
        _hull([cue.replaces for cue in old]),
        " ".join(cue.recognised for cue in old if cue.recognised),
        is_checked=bool(old) and all(cue.is_checked for cue in old),
    )


def _hull(intervals: Sequence[Interval]) -> Interval:
    """Return the least interval that holds all but the empty ones, or the first if all are empty."""
    filled = [interval for interval in intervals if interval[0] < interval[1]]
    return (
        (min(start for start, _ in filled), max(end for _, end in filled)) if filled else next(iter(intervals), (0, 0))
    )


def _spoken(texts: Sequence[str]) -> list[str]:
    return [word for text in texts for word in words_of(without_notes(text))]


def _letters(text: str) -> str:
    return "".join(text.split())


def _says_the_same(cue: Cue, texts: Sequence[str]) -> bool:
    """Tell whether some texts differ from a cue's only in their line breaks, or in notes that its words never had."""
    if on_one_line("\n".join(texts)) == on_one_line(cue.text):
        return True
    return _spoken(["\n".join(texts)]) == _spoken([cue.text]) and not notes_in(cue.spoken)


def _with_words(
    captions: Captions, whole: Cue, texts: Sequence[str], is_moved: bool, around: Surroundings, align: Align | None
) -> Cue:
    """Return the cue with the new text, and that text's words with their times."""
    machine_text, machine_words = (
        captions.machine_cues.text_in(whole.replaces),
        captions.machine_words.words_in(whole.replaces),
    )
    machine = replace(whole, text=machine_text, words=machine_words)
    if same := next((cue for cue in (whole, machine) if _says_the_same(cue, texts)), None):
        spoken, known = [word.word for word in same.words], list[Word | None](same.words)
    else:
        spoken = _spoken(texts)
        known = matched((whole if whole.words else machine).timed(_spoken([whole.text or machine.text])), spoken)
    room = around.spoken
    if is_moved or (not whole.text and not machine.text):  # Then the cue's own times say where its words are.
        room = whole.start, whole.end
    if is_moved:
        known = [
            word if word and room[0] - _STRAY < word.end and word.start < room[1] + _STRAY else None for word in known
        ]
    speech = captions.speech
    words = aligned(spoken, known, room, speech, align) if align else estimated(spoken, known, room, speech)
    return replace(
        whole, text="\n".join(texts), words=tuple(words if same else (replace(w, confidence=1.0) for w in words))
    )


def _fitted_to_words(cue: Cue, around: Surroundings, is_new: bool) -> Cue:
    """Return the cue with times that cover its words. One that `is_new` leaves other speech on offer."""
    if not cue.words:
        return cue
    first, last = cue.words[0].start, cue.words[-1].end
    start = max(first, around.shown[0]) if is_new or first < cue.start - _OVERHANG else cue.start
    end = (
        min(max(last + LINGER, start + SHORTEST), around.shown[1]) if is_new or last > cue.end + _OVERHANG else cue.end
    )
    if is_new:
        start = max(min(start, end - SHORTEST), around.shown[0])
    return replace(cue, start=round(start, 3), end=round(end, 3)) if end - start >= SHORTEST_EDITED_CUE else cue


def _replaced_by(cue: Cue, old: Sequence[Cue], around: Surroundings) -> Interval:
    """Return the interval of the old cues' words, with the free time in which the cue is now shown.

    A later run may find words in that time, and the person's cue must win over them.
    """
    earliest, latest = around.replaceable
    start, end = (min(max(time, earliest), latest) for time in (cue.start, cue.end))
    # If it replaces nothing, its empty interval still says between which of the machine's words it stands.
    return _hull([(start, end), *(one.replaces for one in old)])


def _needs_dividing(captions: Captions, old: Sequence[Cue], cue: Cue) -> bool:
    """Tell whether new words have made one cue too long or too full. Lines that a person has broken to fit stay."""
    line_length = captions.limits.line_length
    if not cue.words or _letters(cue.spoken) == _letters("".join(one.spoken for one in old)):
        return False
    has_grown = not old or cue.start < old[0].start or cue.end > old[-1].end or not any(one.text for one in old)
    if has_grown and cue.words[-1].end - cue.words[0].start > LONGEST:
        return True
    if captions.machine_words.are_cues and not has_grown:  # Given cues follow rules of their own.
        return False
    was_full = len(old) == 1 and not fits(old[0].text, line_length)
    lines = cue.text.split("\n")
    is_laid_out = len(lines) <= 3 and max(map(width, lines)) <= line_length
    return (has_grown or not was_full) and not is_laid_out and not fits(wrapped(cue.text, line_length), line_length)


def _split(whole: Cue, texts: Sequence[str]) -> list[Cue]:
    """Return a cue for each part of a cue's text. Each starts with its first word."""
    if len(texts) == 1:
        return [replace(whole, text=texts[0])]
    shown, words = breakable(whole.timed(_spoken([whole.text]))), breakable(whole.words)
    # A cut falls before the first word that starts after all the letters of the parts before it.
    letters = list(accumulate((len(word.word) for word in shown), initial=0))
    cuts = accumulate(len(_letters(without_notes(text))) for text in texts[:-1])
    firsts = [0, *(min(bisect_left(letters, cut), len(shown)) for cut in cuts), len(shown)]
    said_until = shown[-1].end if shown else whole.start
    times = [shown[first].start if first < len(shown) else said_until for first in firsts]
    starts = shared_starts(times[:-1], texts, whole.start, whole.end)
    low, high = whole.replaces
    edges = [low, *(min(max(time, low), high) for time in times[1:-1]), high]
    # The transcript's words may be other than the shown ones, as "sixteen thirty seven" is for "1637".
    is_as_shown = [word.word for word in words] == [word.word for word in shown]
    anchors = anchors_of(words)
    word_cuts = firsts if is_as_shown else [0, *(bisect_left(anchors, time) for time in times[1:-1]), len(words)]
    parts = []
    for number, (text, (start, end)) in enumerate(zip(texts, pairwise([*starts, whole.end]), strict=True)):
        its_words = tuple(rejoined(words[word_cuts[number] : word_cuts[number + 1]]))
        if is_as_shown and _letters(without_notes(text)) != _letters("".join(word.word for word in its_words)):
            # The cut is inside a word.
            its_words = tuple(replace(whole, start=start, end=end, words=its_words).timed(_spoken([text])))
        if its_words and number + 1 < len(texts):
            end = round(min(end, max(its_words[-1].end + LINGER, start + SHORTEST)), 3)
        identity = new_id() if number else whole.id
        replaces = edges[number], edges[number + 1]
        parts.append(
            replace(
                whole, id=identity, start=start, end=end, text=text, words=its_words, replaces=replaces, recognised=""
            )
        )
    return parts


def _finished(captions: Captions, cue: Cue, draft: Draft, old: Cue | None) -> Cue:
    """Return a cue with its draft's speaker and check mark. `old` is the one cue that it takes the place of, if any."""
    if draft.speaker is not None and draft.speaker not in captions.speakers:
        raise InputError("That speaker is no longer in this lecture. Choose another.")
    machine = " ".join(word.word for word in captions.machine_words.words_in(cue.replaces))
    is_checked = cue.is_checked if draft.is_checked is None else draft.is_checked
    return replace(
        cue,
        text=_laid_out(captions, cue, old),
        speaker=draft.speaker or cue.speaker,
        recognised=cue.recognised or machine,
        is_checked=is_checked,
        is_confirmed=is_checked and cue.spoken == (cue.recognised or machine),
    )


def _laid_out(captions: Captions, cue: Cue, old: Cue | None) -> str:
    """Return a cue's text, with new line breaks if a line is too wide and the person did not choose the breaks."""
    text, line_length = cue.text, captions.limits.line_length
    if max(map(width, text.split("\n"))) <= line_length or (old and text == old.text):
        return text
    if old and old.text and "\n" in text and _words_at_breaks(text).isdisjoint(_words_at_breaks(old.text)):
        return text
    if old and old.text and (layout := captions.machine_cues.layout):
        if "\n" in text or "\n" not in old.text:
            return text
        if not notes_in(old.text) and (as_given := layout.text_of(old.start, text.split())):
            return as_given
    return wrapped(text, line_length)


def _words_at_breaks(text: str) -> set[tuple[str, str]]:
    """Return the last word before each line break and the first after it, each marked with its side."""
    lines = [line.split() for line in text.split("\n")]
    return {word for above, below in pairwise(lines) for word in (("before", above[-1]), ("after", below[0]))}
