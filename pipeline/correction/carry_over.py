"""Deciding which corrections still apply when a lecture's recording has been replaced, trimmed or restored."""

from bisect import bisect_left
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import TypeVar

from rapidfuzz import fuzz

from pipeline.correction.cues import Cue
from pipeline.correction.edits import Edits
from pipeline.correction.old_lines import EditedLine
from pipeline.language.current import normalise
from pipeline.transcript import Transcript, Word

# How similar a correction's text must be to the new transcript's, letter by letter and out of 100. The first threshold
# lets it stay at its time, and the second lets it move to another. Unrelated sentences score about 45.
_MIN_SIMILARITY_TO_STAY = 75
_MIN_SIMILARITY_TO_MOVE = 88
_MIN_MOVABLE_LETTERS = 25  # A shorter text could match anywhere.
_TIME_TOLERANCE_SECONDS = 0.5  # A correction whose words have shifted by less than this does not move.

_Correction = TypeVar("_Correction", Cue, EditedLine)


def edits_for_recording(edits: Edits, transcript: Transcript, recording: str | None) -> Edits:
    """Return the corrections to apply to this recording's transcript. All the others are kept, in `set_aside`.

    `recording` is the hash of the recording, or None if that is not known.
    """
    if recording is None or edits.recording == recording:
        return edits
    groups = [replace(edits, set_aside=[]), *edits.set_aside]
    chosen = next((group for group in groups if group.recording == recording), None)
    if chosen is None:
        chosen, groups[0] = _carried_over(groups[0], [word for s in transcript.segments for word in s.words])
    return replace(chosen, recording=recording, set_aside=[g for g in groups if g is not chosen and not g.is_empty])


def _carried_over(edits: Edits, words: list[Word]) -> tuple[Edits, Edits]:
    """Return the corrections that still fit, and those that do not."""
    spoken = [" ".join(normalise(word.word)) for word in words] if edits.lines or edits.cues else []
    lines = {line: _placed(line, words, spoken) for line in edits.lines}
    cues = _without_overlaps({cue: _placed(cue, words, spoken) for cue in edits.cues})
    is_in_place = [new == old for old, new in (*lines.items(), *cues.items())]
    # Format version 1 stored no hash of the recording. The recording is then assumed to be unchanged if most
    # corrections still fit at their old times.
    if edits.recording is None and (not is_in_place or 2 * sum(is_in_place) > len(is_in_place)):
        return edits, Edits()
    if not any((*lines.values(), *cues.values())):
        return Edits(), edits
    # Some corrections fit, so this is the same talk, and its rules and phrase weights still apply.
    fitting = replace(edits, lines=list(filter(None, lines.values())), cues=list(filter(None, cues.values())))
    lost_lines, lost_cues = [old for old in lines if not lines[old]], [old for old in cues if not cues[old]]
    return fitting, Edits(lost_lines, recording=edits.recording, cues=lost_cues)


def _without_overlaps(placed: dict[Cue, Cue | None]) -> dict[Cue, Cue | None]:
    """Shorten each moved cue that overlaps the next. A cue that is left with no time is mapped to None."""
    ordered = sorted(((old, new) for old, new in placed.items() if new and new.text), key=lambda pair: pair[1].start)
    for (old, new), (next_old, next_new) in pairwise(ordered):
        if new.end > next_new.start and (new, next_new) != (old, next_old):
            placed[old] = replace(new, end=next_new.start) if new.start < next_new.start else None
    return placed


def _placed(correction: _Correction, words: list[Word], spoken: list[str]) -> _Correction | None:
    """Return the correction at the time where its words are now said, or None if they are not said.

    `words` are those of the new transcript, and `spoken` has the normalised text of each.
    """
    wordings = [" ".join(normalise(text)) for text in (correction.recognised, correction.spoken)]
    whole_text = " ".join(spoken)
    matches = [
        fuzz.partial_ratio_alignment(wording, whole_text)
        for wording in wordings
        if len(whole_text) >= len(wording) >= _MIN_MOVABLE_LETTERS
    ]
    text_in_place = " ".join(
        text
        for text, word in zip(spoken, words, strict=True)
        if correction.start <= (word.start + word.end) / 2 < correction.end
    )
    similarity = max(fuzz.ratio(wording, text_in_place) for wording in wordings) if text_in_place else 0
    best = max(filter(None, matches), key=lambda match: match.score, default=None)
    if best and best.score >= _MIN_SIMILARITY_TO_MOVE and best.score > similarity:
        # The match is given in characters of the whole text. Find the words whose middles lie in it.
        offsets = list(accumulate((len(text) + 1 for text in spoken), initial=0))
        middles = [offset + len(text) / 2 for offset, text in zip(offsets, spoken, strict=False)]
        matched = words[bisect_left(middles, best.dest_start) : bisect_left(middles, best.dest_end)]
        earliest, latest = correction.start - _TIME_TOLERANCE_SECONDS, correction.end + _TIME_TOLERANCE_SECONDS
        if matched and (matched[0].start < earliest or matched[-1].end > latest):
            return correction.moved(matched[0].start, matched[-1].end)
    return correction if similarity >= _MIN_SIMILARITY_TO_STAY else None
