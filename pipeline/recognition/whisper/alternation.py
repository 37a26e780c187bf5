"""Handling windows in which the speaker switches to another language and back (code-switching).

Whisper is told one language for a window. It skips or translates speech in any other language, and often loses the
neighbouring sentences too. So where a window shows signs of a second language, each utterance's language is identified,
and each stretch in one language is decoded by itself. Times are frames of 10 ms from the start of the window.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from pipeline.audio.viterbi import runs_of
from pipeline.language.codes import sound_alike
from pipeline.language.current import language
from pipeline.recognition.whisper.hypotheses import Hypothesis, WindowAudio, decode_and_align
from pipeline.recognition.whisper.model import AlignedWord, Whisper
from pipeline.recognition.whisper.recovery import excerpts_of, recover

# Thresholds on Whisper's probability of a language. A window's probabilities depend mostly on its first sentence.
_POSSIBLE_PROB, _LIKELY_PROB, _SURE_PROB = 0.2, 0.5, 0.75
# A gap is speech that the text does not account for. Identifying its language costs an encoder run, so this is skipped
# for a gap with less speech than this, which is usually a hesitation.
_MIN_TESTED_GAP_FRAMES = 300
_MIN_PAUSE_FRAMES = 25
_MIN_UTTERANCE_FRAMES = 120  # With less speech than this, identifying a language is guesswork.


@dataclass(frozen=True)
class Stretch:
    """A part of a window that is in one language."""

    frames: range
    code: str
    is_decoded: bool = True  # Whether it was decoded in its own language, and not in the lecture's.


def separate_languages(whisper: Whisper, hypotheses: Sequence[Hypothesis]) -> list[tuple[Hypothesis, list[Stretch]]]:
    """Return each hypothesis, paired with the stretches of its window that are not in the lecture's language.

    A window that has such stretches is decoded again, stretch by stretch, if the model can be trusted to find them.
    """
    by_window = [whisper.languages(hypothesis.audio.encoder_output) for hypothesis in hypotheses]
    # A small model mistakes a language that it hardly knows for another. So unless it recognises the lecture's language
    # somewhere, no window is decoded again.
    knows_language = any(map(_is_lecture_language, by_window))
    results = []
    for hypothesis, probabilities in zip(hypotheses, by_window, strict=True):
        gap_probabilities = _languages_in_longest_gap(whisper, hypothesis)
        is_suspect = _other_language(probabilities, _POSSIBLE_PROB) or _other_language(gap_probabilities, _LIKELY_PROB)
        stretches = []
        if is_suspect and (knows_language or _is_lecture_language(gap_probabilities)):
            stretches = _language_stretches(whisper, hypothesis.audio)
        if foreign := [stretch for stretch in stretches if stretch.code != language().code]:
            words = [word for stretch in stretches for word in _decode_stretch(whisper, hypothesis.audio, stretch)]
            hypothesis = Hypothesis(hypothesis.audio, words)
        elif not stretches and (code := foreign_language(probabilities)):
            foreign = [Stretch(range(len(hypothesis.audio.levels)), code, is_decoded=False)]
        results.append((hypothesis, foreign))
    return results


def foreign_language(probabilities: Mapping[str, float]) -> str | None:
    """Return the code of a language other than the lecture's, if Whisper is sure that the speech is in it."""
    return _other_language(probabilities, _SURE_PROB)


def _is_lecture_language(probabilities: Mapping[str, float]) -> bool:
    return (
        sum(probability for code, probability in probabilities.items() if sound_alike(code, language().code))
        >= _LIKELY_PROB
    )


def _other_language(probabilities: Mapping[str, float], min_probability: float) -> str | None:
    """Return the code of the likeliest language other than the lecture's, if it reaches `min_probability`."""
    others = [code for code, probability in probabilities.items() if code and probability >= min_probability]
    others = [code for code in others if not sound_alike(code, language().code)]
    return max(others, key=probabilities.__getitem__, default=None)


def _languages_in_longest_gap(whisper: Whisper, hypothesis: Hypothesis) -> Mapping[str, float]:
    """Return the language probabilities for the longest gap in a hypothesis, or none if every gap is short."""
    audio = hypothesis.audio
    speech_frames = {
        gap.frames: audio.voiced[gap.frames.start : gap.frames.stop].sum() for gap in excerpts_of(hypothesis, 0)
    }
    longest = max(speech_frames, key=speech_frames.__getitem__, default=None)
    if longest is None or speech_frames[longest] < _MIN_TESTED_GAP_FRAMES:
        return {}
    return whisper.languages(whisper.encode(audio.samples_in(longest)))


def utterances(audio: WindowAudio) -> list[range]:
    """Divide a window in the middle of its pauses, into parts with enough speech to identify their language."""
    cuts = [0]
    for start, end, is_voiced in runs_of(audio.voiced):
        is_between_speech = min(audio.voiced[cuts[-1] : start].sum(), audio.voiced[end:].sum()) >= _MIN_UTTERANCE_FRAMES
        if not is_voiced and end - start >= _MIN_PAUSE_FRAMES and is_between_speech:
            cuts.append((start + end) // 2)
    return [range(start, end) for start, end in pairwise([*cuts, len(audio.voiced)])]


def _language_stretches(whisper: Whisper, audio: WindowAudio) -> list[Stretch]:
    """Identify each utterance's language, and join neighbours that have the same one."""
    utterance_frames = utterances(audio)
    by_utterance = [whisper.languages(whisper.encode(audio.samples_in(frames))) for frames in utterance_frames]
    # If Whisper is sure of a language in one utterance, that language needs less evidence in the other utterances.
    sure_codes = set(map(foreign_language, by_utterance))
    likely_codes = (_other_language(probabilities, _LIKELY_PROB) for probabilities in by_utterance)
    codes = [code if code and code in sure_codes else language().code for code in likely_codes]
    stretches = []
    for code, group in groupby(zip(codes, utterance_frames, strict=True), lambda pair: pair[0]):
        frames = [frames for _, frames in group]
        stretches.append(Stretch(range(frames[0].start, frames[-1].stop), code))
    return stretches


def _decode_stretch(whisper: Whisper, window: WindowAudio, stretch: Stretch) -> list[AlignedWord]:
    """Decode a stretch in its own language, and return its words with times in the whole window."""
    whisper = whisper.in_language(stretch.code)
    start, end = stretch.frames.start, stretch.frames.stop
    samples = window.samples_in(stretch.frames)
    audio = WindowAudio(samples, window.levels[start:end], window.voiced[start:end], whisper.encode(samples))
    (words,) = decode_and_align(whisper, [audio.encoder_output], [len(stretch.frames)])
    (hypothesis,) = recover(whisper, [Hypothesis(audio, words)])
    return [
        replace(word, start=start + word.start, letters_end=start + word.letters_end, end=start + word.end)
        for word in hypothesis.words
    ]
