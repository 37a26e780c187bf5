"""Which corrections belong to a recording, when the one under their id may have changed."""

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

# How alike two texts are, by their letters, out of 100. Unrelated sentences score about 45.
_FITS = 75
_FITS_ELSEWHERE = 88
_SHORTEST_MOVABLE = 25  # Letters. A shorter line could be said anywhere.
_IN_PLACE = 0.5  # Seconds.

_Correction = TypeVar("_Correction", Cue, EditedLine)


def fitted(edits: Edits, transcript: Transcript, recording: str | None) -> Edits:
    """Return the corrections to apply to this recording's transcript. All the others are kept, in `set_aside`."""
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
    # With no digest to go by, it is the same recording unless the corrections say otherwise.
    if edits.recording is None and (not is_in_place or 2 * sum(is_in_place) > len(is_in_place)):
        return edits, Edits()
    if not any((*lines.values(), *cues.values())):
        return Edits(), edits
    # It is the same talk, so its rules and phrases hold.
    fitting = replace(edits, lines=list(filter(None, lines.values())), cues=list(filter(None, cues.values())))
    lost_lines, lost_cues = [old for old in lines if not lines[old]], [old for old in cues if not cues[old]]
    return fitting, Edits(lost_lines, recording=edits.recording, cues=lost_cues)


def _without_overlaps(placed: dict[Cue, Cue | None]) -> dict[Cue, Cue | None]:
    """End each cue where the next now starts. One that is left no time is not placed."""
    ordered = sorted(((old, new) for old, new in placed.items() if new and new.text), key=lambda pair: pair[1].start)
    for (old, new), (next_old, next_new) in pairwise(ordered):
        if new.end > next_new.start and (new, next_new) != (old, next_old):
            placed[old] = replace(new, end=next_new.start) if new.start < next_new.start else None
    return placed


def _placed(line: _Correction, words: list[Word], spoken: list[str]) -> _Correction | None:
    """Return the correction at the time where its words are now, since a recording may have been trimmed."""
    versions = [" ".join(normalise(text)) for text in (line.recognised, line.spoken)]
    whole = " ".join(spoken)
    found = [
        fuzz.partial_ratio_alignment(text, whole) for text in versions if len(whole) >= len(text) >= _SHORTEST_MOVABLE
    ]
    there = " ".join(
        text for text, word in zip(spoken, words, strict=True) if line.start <= (word.start + word.end) / 2 < line.end
    )
    fit = max(fuzz.ratio(text, there) for text in versions) if there else 0
    best = max(filter(None, found), key=lambda match: match.score, default=None)
    if best and best.score >= _FITS_ELSEWHERE and best.score > fit:
        starts = list(accumulate((len(text) + 1 for text in spoken), initial=0))
        middles = [start + len(text) / 2 for start, text in zip(starts, spoken, strict=False)]
        said = words[bisect_left(middles, best.dest_start) : bisect_left(middles, best.dest_end)]
        if said and (said[0].start < line.start - _IN_PLACE or said[-1].end > line.end + _IN_PLACE):
            return line.moved(said[0].start, said[-1].end)
    return line if fit >= _FITS else None
