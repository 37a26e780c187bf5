"""Turning Whisper's windows into the lines of a transcript: by speaker, by sentence and by pause.

Whisper ends nearly every window with a full stop, though half of the windows end in the middle of a sentence.
`join_sentences` removes those false stops.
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

# A logistic regression for whether a window's final full stop is real, fitted on the tuning set's window ends.
_STOP_BIAS = -0.95
_WHISPER_WEIGHT = 1.1  # The weight of Whisper's log odds of the stop.
_NGRAM_WEIGHT = 0.15  # The weight of the n-gram model's log odds that a sentence ends between the two windows.
_PAUSE_WEIGHT = 2.9  # The weight of log(pause + offset), in seconds.
_PAUSE_OFFSET_SECONDS = 0.2
_LOWER_CASE_WEIGHT = -2.1  # This is added if Whisper starts the next window in lower case.
_LONG_PAUSE_SECONDS = 2.0  # A longer pause ends a line.
_LINE_MARGIN_SECONDS = 0.3  # A line starts this long before its first word, and ends this long after its last.
_MID_SENTENCE_PENALTY_SECONDS = 1.5  # A change of speaker may move this far to reach the end of a sentence.


def by_speaker(windows: Transcript, pieces: Sequence[Piece]) -> Transcript:
    """Split each window where the speaker changes, preferring a nearby end of a sentence."""
    turns = [next(same_speaker) for _, same_speaker in groupby(pieces, lambda piece: piece.speaker)]
    turn_starts = [turn.start for turn in turns]
    segments = []
    for window in windows.segments:
        words = window.words
        first_turn = max(bisect_right(turn_starts, window.start) - 1, 0)
        window_turns = turns[first_turn : max(bisect_left(turn_starts, window.end), first_turn + 1)]
        changes = (_words_before_turn(words, turn.start) for turn in window_turns[1:])
        cuts = [0, *accumulate(changes, max), len(words)]
        word_speakers = []
        for turn, (first, end) in zip(window_turns, pairwise(cuts), strict=True):
            word_speakers += [turn.speaker] * (end - first)
        end = 0
        for speaker, run in groupby(word_speakers):
            first, end = end, end + len(list(run))
            start_time = words[first].start if first else window.start
            end_time = words[end - 1].end if end < len(words) else window.end
            segments.append(Segment(start_time, end_time, words[first:end], speaker))
    return Transcript.of(segments)


def _words_before_turn(words: Sequence[Word], turn_start: float) -> int:
    """Return how many of the words come before a change of speaker."""

    def distance(count: int) -> float:
        previous_end = words[count - 1].end if count else -math.inf
        next_start = words[count].start if count < len(words) else math.inf
        is_inside_sentence = 0 < count < len(words) and not ends_sentence(words[count - 1].word)
        return (
            max(previous_end - turn_start, turn_start - next_start, 0)
            + _MID_SENTENCE_PENALTY_SECONDS * is_inside_sentence
        )

    return min(range(len(words) + 1), key=distance)


def join_sentences(windows: Transcript, stop_odds: Mapping[float, float], model: FusionModel) -> Transcript:
    """Remove the false full stops at the ends of windows, and adjust the capital letter that follows each stop.

    `stop_odds` maps each window's end time to Whisper's log odds that the window ends with a full stop.
    """
    segments = list(windows.segments)
    lower_case_words = {unit.core for segment in segments for unit in Draft(segment.words).units if unit.core.islower()}
    for number in range(len(segments) - 1):
        before, after = segments[number : number + 2]
        last_unit, first_unit = Draft(before.words).units[-1], Draft(after.words).units[0]
        is_abbreviation = "." in last_unit.core or last_unit.core == "etc" or not ends_sentence(before.words[-1].word)
        if last_unit.closing not in (".", "...") or is_abbreviation or before.speaker != after.speaker:
            continue
        opening = first_unit.core
        if _stop_log_odds(before, after, stop_odds[before.end], model) < 0:
            last_word = replace(before.words[-1], word=before.words[-1].word.rstrip("."))
            segments[number] = replace(before, words=(*before.words[:-1], last_word))
            is_ordinary = opening.lower() in lower_case_words or language().is_never_a_name(opening.lower())
            if is_ordinary and opening[1:] == opening[1:].lower() and opening.partition("'")[0] != "I":
                opening = opening.lower()
        elif opening.islower() and not model.words.is_uncommon(opening):
            opening = opening.capitalize()
        first_word = replace(after.words[0], word=after.words[0].word.replace(first_unit.core, opening, 1))
        segments[number + 1] = replace(after, words=(first_word, *after.words[1:]))
    return Transcript.of(segments)


def _stop_log_odds(before: Segment, after: Segment, whisper_log_odds: float, model: FusionModel) -> float:
    """Return the log odds, in nats, that a sentence really ends between two windows."""
    ending, opening = Draft(before.words), Draft(after.words)
    history, following = ending.history(len(ending.units)), opening.spoken(0, 2)[:2]
    log_prob_as_two_sentences = math.log(model.ngrams.prob(END, history)) + model.log_prob((START,), following)
    pause = max(after.words[0].start - before.words[-1].end, 0)
    return (
        _STOP_BIAS
        + _WHISPER_WEIGHT * whisper_log_odds
        + _NGRAM_WEIGHT * (log_prob_as_two_sentences - model.log_prob(history, following))
        + _PAUSE_WEIGHT * math.log(pause + _PAUSE_OFFSET_SECONDS)
        + _LOWER_CASE_WEIGHT * opening.units[0].core.islower()
    )


def as_lines(windows: Transcript) -> Transcript:
    """Regroup windows into lines.

    A line ends at a long pause, or after a window's last whole sentence. The remaining words join the next window.
    """
    lines: list[Segment] = []
    carried: Sequence[Word] = ()
    for window, following in pairwise([*windows.segments, None]):
        assert window
        *finished, words = _between_pauses([*carried, *window.words])
        continues = (
            following and following.speaker == window.speaker and not _is_long_pause(words[-1], following.words[0])
        )
        sentence_ends = [number + 1 for number, word in enumerate(words) if ends_sentence(word.word)]
        cut = sentence_ends[-1] if continues and sentence_ends else len(words)
        lines += [
            Segment(line_words[0].start, line_words[-1].end, tuple(line_words), window.speaker)
            for line_words in (*finished, words[:cut])
        ]
        carried = words[cut:]
    lines = _with_whole_quotations(lines)
    return Transcript.of(_with_margins(lines, windows.segments[-1].end if lines else 0))


def _with_whole_quotations(lines: Sequence[Segment]) -> list[Segment]:
    """Move each « or » to the line of the text that it encloses.

    French puts spaces around these marks, so each is a separate word, and a line break can cut it off from its text.
    """
    words = [list(line.words) for line in lines]
    for before, after in pairwise(words):
        if before and after[0].word == "»":
            before.append(replace(after.pop(0), start=before[-1].end, end=before[-1].end))
        if after and before and before[-1].word == "«":
            after.insert(0, replace(before.pop(), start=after[0].start, end=after[0].start))
    return [
        Segment(line_words[0].start, line_words[-1].end, tuple(line_words), line.speaker)
        for line, line_words in zip(lines, words, strict=True)
        if line_words
    ]


def _is_long_pause(before: Word, after: Word) -> bool:
    return after.start - before.end > _LONG_PAUSE_SECONDS


def _between_pauses(words: Sequence[Word]) -> list[Sequence[Word]]:
    cuts = [number for number in range(1, len(words)) if _is_long_pause(words[number - 1], words[number])]
    return [words[first:end] for first, end in pairwise([0, *cuts, len(words)])]


def _with_margins(lines: Sequence[Segment], end: float) -> Iterator[Segment]:
    """Widen the lines' times, without overlap, so that playing a line does not clip its first and last sounds."""
    limits = [0, *((before.end + after.start) / 2 for before, after in pairwise(lines)), end]
    for line, (earliest, latest) in zip(lines, pairwise(limits), strict=False):
        yield replace(
            line,
            start=round(max(line.start - _LINE_MARGIN_SECONDS, earliest), 2),
            end=round(min(line.end + _LINE_MARGIN_SECONDS, latest), 2),
        )
