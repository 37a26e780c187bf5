"""Which corrections belong to a recording, when the one under their id may have changed."""

from bisect import bisect_left
from dataclasses import replace
from itertools import accumulate

from rapidfuzz import fuzz

from pipeline.correction.edits import EditedLine, Edits
from pipeline.language.current import normalise
from pipeline.transcript import Transcript, Word

# How alike two texts are, by their letters, out of 100. Unrelated sentences score about 45.
_FITS = 75
_FITS_ELSEWHERE = 88
_SHORTEST_MOVABLE = 25  # Letters. A shorter line could be said anywhere.
_IN_PLACE = 0.5  # Seconds.


def fitted(edits: Edits, transcript: Transcript, recording: str | None) -> Edits:
    """The corrections to apply to this recording's transcript. All the others are kept, in `set_aside`."""
    if recording is None or edits.recording == recording:
        return edits
    groups = [replace(edits, set_aside=[]), *edits.set_aside]
    own = next((group for group in groups if group.recording == recording), None)
    if own is None:
        own, groups[0] = _carried_over(groups[0], [word for s in transcript.segments for word in s.words])
    return replace(own, recording=recording, set_aside=[g for g in groups if g is not own and not g.is_empty])


def _carried_over(edits: Edits, words: list[Word]) -> tuple[Edits, Edits]:
    """Those that still fit, and those that do not."""
    spoken = [" ".join(normalise(word.word)) for word in words] if edits.lines else []
    placed = {line: _placed(line, words, spoken) for line in edits.lines}
    in_place = sum(new == line for line, new in placed.items())
    # With no digest to go by, it is the same recording unless the lines say otherwise.
    if edits.recording is None and (not placed or 2 * in_place > len(placed)):
        return edits, Edits()
    fitting = [line for line in placed.values() if line]
    if not fitting:
        return Edits(), edits
    # It is the same talk, so its rules and phrases hold.
    left_over = Edits([line for line, new in placed.items() if not new], recording=edits.recording)
    return replace(edits, lines=fitting), left_over


def _placed(line: EditedLine, words: list[Word], spoken: list[str]) -> EditedLine | None:
    """Where its words are now: a recording may have been trimmed."""
    versions = [" ".join(normalise(text)) for text in (line.recognised, line.text)]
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
        own = words[bisect_left(middles, best.dest_start) : bisect_left(middles, best.dest_end)]
        if own and (own[0].start < line.start - _IN_PLACE or own[-1].end > line.end + _IN_PLACE):
            return replace(line, start=own[0].start, end=own[-1].end)
    return line if fit >= _FITS else None
