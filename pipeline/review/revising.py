"""Working out the cues that result from a person's edit: their words, times and line breaks. Nothing is stored here."""

import unicodedata
import uuid
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from pipeline.correction.cues import Cue, Interval, match_word_times
from pipeline.correction.machine_words import anchors_of
from pipeline.correction.word_timing import Align, with_aligned_times, with_estimated_times
from pipeline.errors import InputError
from pipeline.formats.captions.notes import notes_in, without_notes
from pipeline.recognition.line_breaking import (
    fits,
    on_one_line,
    rejoin_words,
    split_at_breaks,
    width,
    words_of,
    wrap_text,
)
from pipeline.recognition.subtitles import (
    LINGER_SECONDS,
    MAX_SPEECH_SECONDS,
    MIN_SHOWN_SECONDS,
    divide_within,
    shared_starts,
)
from pipeline.results.captions import Captions, is_uncaptioned
from pipeline.transcript import Word

MIN_EDITED_CUE_SECONDS = 0.1
_OVERHANG_SECONDS = 0.25  # A cue grows only for words that are said further than this outside it.
_STRAY_SECONDS = 0.75  # After a cue is moved, a word further than this outside it is timed again.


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

    shown: Interval  # When the cue may be on screen.
    spoken: Interval  # When its words may be said.
    replaceable: Interval  # Where it may replace the machine's words.


def revised_cues(
    captions: Captions,
    old: Sequence[Cue],
    drafts: Sequence[Draft],
    surroundings: Surroundings,
    align: Align | None = None,
) -> list[Cue]:
    """Return the cues that take the place of the consecutive cues `old`. If `old` is empty, they fill a gap.

    Two drafts for one cue split it, and one draft for two cues joins them. A single draft may also give several cues,
    if it adds more words than one can show.
    """
    texts = [_tidied(draft.text) for draft in drafts]
    if len(texts) > 1 and not all(texts):
        raise InputError("Each part of a split cue needs some text.")
    merged = _merged(old, drafts, surroundings)
    is_moved = drafts[0].start is not None or drafts[-1].end is not None
    reworded = _with_words(captions, merged, texts, is_moved, surroundings, align)
    if not is_moved and reworded.words != merged.words:
        reworded = _fitted_to_words(reworded, surroundings, is_new=all(map(is_uncaptioned, old)))
    reworded = replace(reworded, replaces=_replaced_by(reworded, old, surroundings))
    if len(texts) > 1:
        parts = _split(reworded, texts)
    elif _needs_dividing(captions, old, reworded):
        subtitles = divide_within(reworded.shown_words(), reworded.start, reworded.end, captions.limits)
        parts = _split(reworded, [subtitle.text for subtitle in subtitles])
    else:
        parts = [reworded]
    drafts = [*drafts, *[drafts[-1]] * (len(parts) - len(drafts))]
    is_one_for_one = len(old) == len(parts) == 1
    return [
        _finished(captions, part, draft, old[0] if is_one_for_one else None)
        for part, draft in zip(parts, drafts, strict=True)
    ]


def new_id() -> str:
    return f"c{uuid.uuid4().hex[:10]}"


def _tidied(text: str) -> str:
    """Return a text with single spaces, and without empty lines, control characters or lone surrogates."""
    storable = "".join(c for c in text if c.isspace() or unicodedata.category(c) not in ("Cc", "Cs"))
    return "\n".join(" ".join(line.split()) for line in storable.splitlines() if line.strip())


def _merged(old: Sequence[Cue], drafts: Sequence[Draft], surroundings: Surroundings) -> Cue:
    """Return one cue with the text and words of all the old ones, and the times that the drafts ask for."""
    start, end = (old[0].start, max(cue.end for cue in old)) if old else surroundings.shown
    old_times = start, end
    start = start if drafts[0].start is None else round(max(drafts[0].start, surroundings.shown[0]), 3)
    end = end if drafts[-1].end is None else round(min(drafts[-1].end, surroundings.shown[1]), 3)
    if ((start, end) != old_times or not old) and end - start < MIN_EDITED_CUE_SECONDS - 1e-6:
        raise InputError(f"A cue must last at least {MIN_EDITED_CUE_SECONDS} s, and cannot overlap the cues beside it.")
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
    """Return the smallest interval that holds all the non-empty ones, or the first interval if all are empty."""
    non_empty = [interval for interval in intervals if interval[0] < interval[1]]
    if not non_empty:
        return intervals[0] if intervals else (0, 0)
    return min(start for start, _ in non_empty), max(end for _, end in non_empty)


def _spoken(texts: Sequence[str]) -> list[str]:
    """Return the words of some texts, without their sound notes."""
    return [word for text in texts for word in words_of(without_notes(text))]


def _letters(text: str) -> str:
    return "".join(text.split())


def _has_same_words(cue: Cue, texts: Sequence[str]) -> bool:
    """Tell whether some texts differ from a cue's text only in line breaks or sound notes."""
    if on_one_line("\n".join(texts)) == on_one_line(cue.text):
        return True
    return _spoken(["\n".join(texts)]) == _spoken([cue.text]) and not notes_in(cue.spoken)


def _with_words(
    captions: Captions, cue: Cue, texts: Sequence[str], is_moved: bool, surroundings: Surroundings, align: Align | None
) -> Cue:
    """Return the cue with the new texts, and with a time for each of their words."""
    machine_text = captions.machine_cues.text_in(cue.replaces)
    machine = replace(cue, text=machine_text, words=captions.machine_words.words_in(cue.replaces))
    # If the new texts have the same words as the cue, or as the machine's text, those words keep their times and
    # confidences.
    same_wording = next((other for other in (cue, machine) if _has_same_words(other, texts)), None)
    if same_wording:
        spoken, timed = [word.word for word in same_wording.words], list[Word | None](same_wording.words)
    else:
        spoken = _spoken(texts)
        timed = match_word_times((cue if cue.words else machine).timed(_spoken([cue.text or machine.text])), spoken)
    room = surroundings.spoken
    if is_moved or (not cue.text and not machine.text):  # The cue's own times then say where its words are.
        room = cue.start, cue.end
    if is_moved:
        earliest, latest = room[0] - _STRAY_SECONDS, room[1] + _STRAY_SECONDS
        timed = [word if word and earliest < word.end and word.start < latest else None for word in timed]
    speech = captions.speech
    words = (
        with_aligned_times(spoken, timed, room, speech, align)
        if align
        else with_estimated_times(spoken, timed, room, speech)
    )
    if not same_wording:
        words = [replace(word, confidence=1.0) for word in words]
    return replace(cue, text="\n".join(texts), words=tuple(words))


def _fitted_to_words(cue: Cue, surroundings: Surroundings, is_new: bool) -> Cue:
    """Return the cue with times that cover its words.

    A cue that `is_new` also shrinks to its words, so that any other speech in its time is still offered for checking.
    """
    if not cue.words:
        return cue
    earliest, latest = surroundings.shown
    speech_start, speech_end = cue.words[0].start, cue.words[-1].end
    start, end = cue.start, cue.end
    if is_new or speech_start < start - _OVERHANG_SECONDS:
        start = max(speech_start, earliest)
    if is_new or speech_end > end + _OVERHANG_SECONDS:
        end = min(max(speech_end + LINGER_SECONDS, start + MIN_SHOWN_SECONDS), latest)
    if is_new:
        start = max(min(start, end - MIN_SHOWN_SECONDS), earliest)
    return replace(cue, start=round(start, 3), end=round(end, 3)) if end - start >= MIN_EDITED_CUE_SECONDS else cue


def _replaced_by(cue: Cue, old: Sequence[Cue], surroundings: Surroundings) -> Interval:
    """Return the interval of the machine's words that a cue replaces.

    It covers the old cues' intervals, and any time in which the cue is now shown and which no other cue replaces. A
    later run may find words in that extra time, and the person's cue must override them.
    """
    earliest, latest = surroundings.replaceable
    start, end = (min(max(time, earliest), latest) for time in (cue.start, cue.end))
    # If the cue replaces nothing, its empty interval still records its position among the machine's words.
    return _hull([(start, end), *(old_cue.replaces for old_cue in old)])


def _needs_dividing(captions: Captions, old: Sequence[Cue], cue: Cue) -> bool:
    """Tell whether new words have made a cue last too long or hold too much text.

    Text that a person has broken into at most three lines that fit is not counted as too much.
    """
    line_length = captions.limits.line_length
    if not cue.words or _letters(cue.spoken) == _letters("".join(old_cue.spoken for old_cue in old)):
        return False
    has_grown = not old or cue.start < old[0].start or cue.end > old[-1].end or not any(old_cue.text for old_cue in old)
    if has_grown and cue.words[-1].end - cue.words[0].start > MAX_SPEECH_SECONDS:
        return True
    if captions.machine_words.are_cues and not has_grown:  # Supplied captions have limits of their own.
        return False
    was_full = len(old) == 1 and not fits(old[0].text, line_length)
    lines = cue.text.split("\n")
    is_laid_out = len(lines) <= 3 and max(map(width, lines)) <= line_length
    return (has_grown or not was_full) and not is_laid_out and not fits(wrap_text(cue.text, line_length), line_length)


def _split(cue: Cue, texts: Sequence[str]) -> list[Cue]:
    """Return a cue for each part of a cue's text. Each part starts when its first word is said."""
    if len(texts) == 1:
        return [replace(cue, text=texts[0])]
    shown, words = split_at_breaks(cue.timed(_spoken([cue.text]))), split_at_breaks(cue.words)
    # A cut falls before the first word that starts after all the letters of the parts before it.
    letter_offsets = list(accumulate((len(word.word) for word in shown), initial=0))
    cuts = accumulate(len(_letters(without_notes(text))) for text in texts[:-1])
    first_indices = [0, *(min(bisect_left(letter_offsets, cut), len(shown)) for cut in cuts), len(shown)]
    speech_end = shown[-1].end if shown else cue.start
    times = [shown[first].start if first < len(shown) else speech_end for first in first_indices]
    starts = shared_starts(times[:-1], texts, cue.start, cue.end)
    low, high = cue.replaces
    edges = [low, *(min(max(time, low), high) for time in times[1:-1]), high]
    # The transcript's words may differ from those on screen, as "sixteen thirty seven" does from "1637".
    is_as_shown = [word.word for word in words] == [word.word for word in shown]
    anchors = anchors_of(words)
    word_cuts = first_indices if is_as_shown else [0, *(bisect_left(anchors, time) for time in times[1:-1]), len(words)]
    parts = []
    for index, (text, (start, end)) in enumerate(zip(texts, pairwise([*starts, cue.end]), strict=True)):
        part_words = tuple(rejoin_words(words[word_cuts[index] : word_cuts[index + 1]]))
        if is_as_shown and _letters(without_notes(text)) != _letters("".join(word.word for word in part_words)):
            # The cut is inside a word.
            part_words = tuple(replace(cue, start=start, end=end, words=part_words).timed(_spoken([text])))
        if part_words and index + 1 < len(texts):
            end = round(min(end, max(part_words[-1].end + LINGER_SECONDS, start + MIN_SHOWN_SECONDS)), 3)
        part_id = new_id() if index else cue.id
        replaces = edges[index], edges[index + 1]
        parts.append(
            replace(
                cue, id=part_id, start=start, end=end, text=text, words=part_words, replaces=replaces, recognised=""
            )
        )
    return parts


def _finished(captions: Captions, cue: Cue, draft: Draft, old: Cue | None) -> Cue:
    """Return a cue with its draft's speaker and checked state, and with its final line breaks.

    `old` is the cue that it replaces, or None unless exactly one cue replaces exactly one.
    """
    if draft.speaker is not None and draft.speaker not in captions.speakers:
        raise InputError("That speaker is no longer in this lecture. Choose another.")
    machine_text = " ".join(word.word for word in captions.machine_words.words_in(cue.replaces))
    is_checked = cue.is_checked if draft.is_checked is None else draft.is_checked
    return replace(
        cue,
        text=_laid_out(captions, cue, old),
        speaker=draft.speaker or cue.speaker,
        recognised=cue.recognised or machine_text,
        is_checked=is_checked,
        is_confirmed=is_checked and cue.spoken == (cue.recognised or machine_text),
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
    return wrap_text(text, line_length)


def _words_at_breaks(text: str) -> set[tuple[str, str]]:
    """Return the words on either side of each line break, each paired with "before" or "after"."""
    lines = [line.split() for line in text.split("\n")]
    return {word for above, below in pairwise(lines) for word in (("before", above[-1]), ("after", below[0]))}
