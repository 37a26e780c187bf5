"""From Whisper's windows to the lines of a transcript.

Whisper ends nearly every window with a full stop, though half of them end in the middle of a sentence.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise

from pipeline.audio.pauses import Piece
from pipeline.language.current import ends_sentence, language
from pipeline.lm.model import END, START
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.fusion_model import FusionModel
from pipeline.transcript import Segment, Transcript, Word

# The log odds that a window's last stop is real: a logistic fit to the tuning speakers' window ends.
_BIAS = -0.95
_WHISPER_WEIGHT = 1.1  # For its own log odds of the stop.
_MODEL_WEIGHT = 0.15
_PAUSE_WEIGHT = 2.9  # For the logarithm of the pause, in seconds.
_PAUSE_OFFSET = 0.2
_LOWER_CASE_WEIGHT = -2.1  # Where Whisper starts the next window in lower case.
_LONG_PAUSE = 2.0  # Seconds. It ends a line.
_MARGIN = 0.3  # Seconds of a line before its first word and after its last.
_INSIDE_SENTENCE = 1.5  # Seconds. How far a change of voice may move to reach the end of a sentence.


def by_speaker(windows: Transcript, pieces: Sequence[Piece]) -> Transcript:
    """Each window, divided where the voice changes. The end of a sentence nearby is the likelier place."""
    turns = [next(own) for _, own in groupby(pieces, lambda piece: piece.speaker)]
    starts, segments = [turn.start for turn in turns], []
    for window in windows.segments:
        words, first = window.words, max(bisect_right(starts, window.start) - 1, 0)
        own = turns[first : max(bisect_left(starts, window.end), first + 1)]
        cuts = [0, *accumulate((_change_of_voice(words, turn.start) for turn in own[1:]), max), len(words)]
        speakers = [turn.speaker for turn, (a, b) in zip(own, pairwise(cuts), strict=True) for _ in range(a, b)]
        parts = [(speaker, len(list(same))) for speaker, same in groupby(speakers)]
        for (speaker, count), end in zip(parts, accumulate(count for _, count in parts), strict=True):
            said = words[end - count : end]
            times = said[0].start if end > count else window.start, said[-1].end if end < len(words) else window.end
            segments.append(Segment(*times, said, speaker))
    return Transcript.of(segments)


def _change_of_voice(words: Sequence[Word], moment: float) -> int:
    """How many of the words come before it."""

    def distance(count: int) -> float:
        after = words[count - 1].end if count else -math.inf
        before = words[count].start if count < len(words) else math.inf
        is_inside_sentence = 0 < count < len(words) and not ends_sentence(words[count - 1].word)
        return max(after - moment, moment - before, 0) + _INSIDE_SENTENCE * is_inside_sentence

    return min(range(len(words) + 1), key=distance)


def join_sentences(windows: Transcript, stop_odds: Mapping[float, float], model: FusionModel) -> Transcript:
    """Remove the false stops. `stop_odds` are Whisper's log odds of each window's last stop, by the window's end."""
    segments = list(windows.segments)
    in_lower_case = {unit.core for segment in segments for unit in Draft(segment.words).units if unit.core.islower()}
    for number in range(len(segments) - 1):
        before, after = segments[number : number + 2]
        last, first = Draft(before.words).units[-1], Draft(after.words).units[0]
        is_abbreviation = "." in last.core or last.core == "etc" or not ends_sentence(before.words[-1].word)
        if last.closing not in (".", "...") or is_abbreviation or before.speaker != after.speaker:
            continue
        opening = first.core
        if _stop_log_odds(before, after, stop_odds[before.end], model) < 0:
            ending = replace(before.words[-1], word=before.words[-1].word.rstrip("."))
            segments[number] = replace(before, words=(*before.words[:-1], ending))
            is_ordinary = opening.lower() in in_lower_case or language().is_never_a_name(opening.lower())
            if is_ordinary and opening[1:] == opening[1:].lower() and opening.partition("'")[0] != "I":
                opening = opening.lower()
        elif opening.islower() and not model.words.is_uncommon(opening):
            opening = opening.capitalize()
        start = replace(after.words[0], word=after.words[0].word.replace(first.core, opening, 1))
        segments[number + 1] = replace(after, words=(start, *after.words[1:]))
    return Transcript.of(segments)


def _stop_log_odds(before: Segment, after: Segment, whispers_odds: float, model: FusionModel) -> float:
    ending, opening = Draft(before.words), Draft(after.words)
    history, following = ending.history(len(ending.units)), opening.spoken(0, 2)[:2]
    as_two = math.log(model.ngrams.prob(END, history)) + model.log_prob((START,), following)
    pause = max(after.words[0].start - before.words[-1].end, 0)
    return (
        _BIAS
        + _WHISPER_WEIGHT * whispers_odds
        + _MODEL_WEIGHT * (as_two - model.log_prob(history, following))
        + _PAUSE_WEIGHT * math.log(pause + _PAUSE_OFFSET)
        + _LOWER_CASE_WEIGHT * opening.units[0].core.islower()
    )


def as_lines(windows: Transcript) -> Transcript:
    """A line ends at a long pause or at a window's last whole sentence. The rest goes on with the next window."""
    lines: list[Segment] = []
    carried: Sequence[Word] = ()
    for window, following in pairwise([*windows.segments, None]):
        assert window
        *finished, words = _between_pauses([*carried, *window.words])
        goes_on = (
            following and following.speaker == window.speaker and not _is_long_pause(words[-1], following.words[0])
        )
        ends = [number + 1 for number, word in enumerate(words) if ends_sentence(word.word)]
        cut = ends[-1] if goes_on and ends else len(words)
        lines += [Segment(own[0].start, own[-1].end, tuple(own), window.speaker) for own in (*finished, words[:cut])]
        carried = words[cut:]
    lines = _with_whole_quotations(lines)
    return Transcript.of(_with_margins(lines, windows.segments[-1].end if lines else 0))


def _with_whole_quotations(lines: Sequence[Segment]) -> list[Segment]:
    """French sets « and » apart, so Whisper has them as words. Each goes to the line of what it encloses."""
    words = [list(line.words) for line in lines]
    for before, after in pairwise(words):
        if before and after[0].word == "»":
            before.append(replace(after.pop(0), start=before[-1].end, end=before[-1].end))
        if after and before and before[-1].word == "«":
            after.insert(0, replace(before.pop(), start=after[0].start, end=after[0].start))
    return [
        Segment(own[0].start, own[-1].end, tuple(own), line.speaker)
        for line, own in zip(lines, words, strict=True)
        if own
    ]


def _is_long_pause(before: Word, after: Word) -> bool:
    return after.start - before.end > _LONG_PAUSE


def _between_pauses(words: Sequence[Word]) -> list[Sequence[Word]]:
    cuts = [number for number in range(1, len(words)) if _is_long_pause(words[number - 1], words[number])]
    return [words[first:end] for first, end in pairwise([0, *cuts, len(words)])]


def _with_margins(lines: Sequence[Segment], end: float) -> Iterator[Segment]:
    """So that a line can be played without clipping its first and last sounds."""
    limits = [0, *((before.end + after.start) / 2 for before, after in pairwise(lines)), end]
    for line, (earliest, latest) in zip(lines, pairwise(limits), strict=False):
        yield replace(
            line, start=round(max(line.start - _MARGIN, earliest), 2), end=round(min(line.end + _MARGIN, latest), 2)
        )
