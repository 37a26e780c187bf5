"""Windows in which the speaker changes to another language and back.

Whisper is told one language for a window. It skips speech in any other, or translates it, and often loses the
sentences around it too. So where a window shows signs of a second language, each utterance's language is identified,
and each stretch in one language is decoded by itself. Times are frames of 10 ms from the start of the window.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from pipeline.audio.viterbi import runs_of
from pipeline.language.codes import sound_alike
from pipeline.language.current import language
from pipeline.recognition.whisper.model import Aligned, Whisper
from pipeline.recognition.whisper.readings import Reading, Sound, read
from pipeline.recognition.whisper.recovery import excerpts_of, recover

# Whisper's probabilities of a language. In a whole window it goes mostly by the first sentence.
_POSSIBLE, _LIKELY, _SURE = 0.2, 0.5, 0.75
_LONG_GAP = 300  # Frames of speech. Testing a gap costs an encoding, and shorter ones are mostly hesitations.
_PAUSE = 25
_SHORTEST_UTTERANCE = 120  # Frames of speech. The language of less is a guess.


@dataclass(frozen=True)
class Stretch:
    """Speech in one language."""

    frames: range
    code: str
    is_decoded: bool = True  # Whether it was decoded in that language, and not in the lecture's.


def separate_languages(whisper: Whisper, readings: Sequence[Reading]) -> list[tuple[Reading, list[Stretch]]]:
    """Return each reading, decoded again if it holds another language, with the stretches in other languages."""
    by_window = [whisper.languages(reading.sound.encoded) for reading in readings]
    # A small model takes a language that it hardly knows for another one. Then the user's word stands.
    knows_language = any(map(_is_the_lectures, by_window))
    results = []
    for reading, probabilities in zip(readings, by_window, strict=True):
        in_gap = _languages_in_longest_gap(whisper, reading)
        is_suspect = _other_language(probabilities, _POSSIBLE) or _other_language(in_gap, _LIKELY)
        stretches = []
        if is_suspect and (knows_language or _is_the_lectures(in_gap)):
            stretches = _stretches(whisper, reading.sound)
        if foreign := [stretch for stretch in stretches if stretch.code != language().code]:
            words = [word for stretch in stretches for word in _decoded(whisper, reading.sound, stretch)]
            reading = Reading(reading.sound, words)
        elif not stretches and (code := foreign_language(probabilities)):
            foreign = [Stretch(range(len(reading.sound.levels)), code, is_decoded=False)]
        results.append((reading, foreign))
    return results


def foreign_language(probabilities: Mapping[str, float]) -> str | None:
    """Return the code of a language other than the lecture's, if Whisper is sure that it hears that."""
    return _other_language(probabilities, _SURE)


def _is_the_lectures(probabilities: Mapping[str, float]) -> bool:
    return sum(value for code, value in probabilities.items() if sound_alike(code, language().code)) >= _LIKELY


def _other_language(probabilities: Mapping[str, float], least: float) -> str | None:
    """Return the code of the likeliest language other than the lecture's, if it is at least so probable."""
    others = [code for code, value in probabilities.items() if code and value >= least]
    others = [code for code in others if not sound_alike(code, language().code)]
    return max(others, key=probabilities.__getitem__, default=None)


def _languages_in_longest_gap(whisper: Whisper, reading: Reading) -> Mapping[str, float]:
    sound = reading.sound
    speech = {gap.frames: sound.voiced[gap.frames.start : gap.frames.stop].sum() for gap in excerpts_of(reading, 0)}
    longest = max(speech, key=speech.__getitem__, default=None)
    if longest is None or speech[longest] < _LONG_GAP:
        return {}
    return whisper.languages(whisper.encode(sound.samples_in(longest)))


def utterances(sound: Sound) -> list[range]:
    """Divide a window in the middle of its pauses, into parts that are long enough to identify."""
    cuts = [0]
    for start, end, is_voiced in runs_of(sound.voiced):
        is_between_speech = min(sound.voiced[cuts[-1] : start].sum(), sound.voiced[end:].sum()) >= _SHORTEST_UTTERANCE
        if not is_voiced and end - start >= _PAUSE and is_between_speech:
            cuts.append((start + end) // 2)
    return [range(start, end) for start, end in pairwise([*cuts, len(sound.voiced)])]


def _stretches(whisper: Whisper, sound: Sound) -> list[Stretch]:
    parts = utterances(sound)
    found = [whisper.languages(whisper.encode(sound.samples_in(frames))) for frames in parts]
    # A language of which Whisper is sure in one utterance needs less evidence in the others.
    present = set(map(foreign_language, found))
    likely = (_other_language(probabilities, _LIKELY) for probabilities in found)
    codes = [code if code and code in present else language().code for code in likely]
    stretches = []
    for code, same in groupby(zip(codes, parts, strict=True), lambda pair: pair[0]):
        frames = [frames for _, frames in same]
        stretches.append(Stretch(range(frames[0].start, frames[-1].stop), code))
    return stretches


def _decoded(whisper: Whisper, window: Sound, stretch: Stretch) -> list[Aligned]:
    whisper, start, end = whisper.in_language(stretch.code), stretch.frames.start, stretch.frames.stop
    samples = window.samples_in(stretch.frames)
    sound = Sound(samples, window.levels[start:end], window.voiced[start:end], whisper.encode(samples))
    (reading,) = recover(whisper, [Reading(sound, read(whisper, [sound.encoded], [len(stretch.frames)])[0])])
    return [
        replace(word, start=start + word.start, letters_end=start + word.letters_end, end=start + word.end)
        for word in reading.words
    ]
