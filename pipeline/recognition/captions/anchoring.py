"""Finding a text in a recording when it has no times, or wrong ones.

The recording is recognised: by pocketsphinx with a model made of the text itself, or in other languages by Whisper.
Where that gives several of the text's words in a row and in order, their times are trusted, and the words between are
aligned with the sound between.
"""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

from pipeline.audio.pauses import Piece
from pipeline.formats.captions.speech import Cue
from pipeline.language.current import as_spoken, ends_sentence, language
from pipeline.language.dictionary import write_dictionary
from pipeline.lm.estimation import Corpus, estimate
from pipeline.lm.sphinx_format import write_sphinx
from pipeline.recognition.captions.timing import spoken_parts, timed_words
from pipeline.recognition.engine import transcribe
from pipeline.recognition.sphinx.engine import SphinxEngine
from pipeline.recognition.sphinx.forced_alignment import ForcedAligner
from pipeline.scoring.alignment import Edit, align
from pipeline.transcript import Segment, Transcript, Word

_SHORTEST_RUN = 3  # Words.
_OTHER_WORDS = 1000  # The commonest, for what is said and not written.
_DECODER = {"maxhmmpf": 1500, "maxwpf": 5, "fwdflat": False, "bestpath": False}
_SLOWEST_WORD = 1.0  # Seconds.
_LINE_SECONDS = 8.0, 25.0  # A line ends at the first sentence end after the one, and anywhere after the other.
_LONG_PAUSE = 2.0


def anchored(
    wav: Path,
    pieces: list[Piece],
    cues: Sequence[Cue],
    sounds: Mapping[str, Sequence[str]],
    aligner: ForcedAligner,
    recognised: Transcript | None = None,
) -> tuple[list[Segment], float]:
    """The text's lines with times, and the share of its words that were found."""
    written = [word for cue in cues for word in cue.text.split()]
    said = [(number, part) for number, own in enumerate(spoken_parts(written)) for part in own if part in sounds]
    text = [part for _, part in said]
    heard = _spoken(recognised) if recognised else _decoded(wav, pieces, text, sounds) if text else []
    anchors: dict[int, Word] = {}
    for row, word in _runs(text, heard):
        number = said[row][0]
        anchors[number] = Word(written[number], anchors.get(number, word).start, word.end, 1.0)
    if not anchors:
        return [], 0
    words = list(_filled(written, anchors, aligner, pieces[0].start, pieces[-1].end))
    return list(_lines(words, cues)), len(anchors) / len({number for number, _ in said})


def _spoken(recognised: Transcript) -> list[Word]:
    words = (word for line in recognised.segments for word in line.words)
    return [part for word in words for part in Word.spread(as_spoken(word.word), word.start, word.end, 1.0)]


def _decoded(wav: Path, pieces: list[Piece], text: list[str], sounds: Mapping[str, Sequence[str]]) -> list[Word]:
    known = language().dictionary
    others = {word: known[word] for word in language().frequencies.commonest(_OTHER_WORDS) if word in known}
    # Overlapping stretches, since a piece can start or end at any word.
    stretches = (" ".join(text[first : first + 20]) for first in range(0, len(text), 7))
    with tempfile.TemporaryDirectory() as name:
        model, dictionary = Path(name) / "model", Path(name) / "dictionary"
        write_sphinx(estimate(Corpus.of([*stretches, " ".join(others)])), model)
        write_dictionary(dictionary, {**others, **sounds})
        transcript, _ = transcribe(SphinxEngine(model, dictionary, _DECODER), wav, pieces, "pieces matched")
    return [word for line in transcript.segments for word in line.words]


def _runs(text: list[str], heard: Sequence[Word]) -> Iterator[tuple[int, Word]]:
    """The text's words that were heard, each with what was heard."""
    row = column = 0
    for edit, group in groupby(align(text, [word.word for word in heard]), lambda pair: pair.edit):
        size = len(list(group))
        if edit is Edit.CORRECT and size >= min(_SHORTEST_RUN, len(text)):
            yield from zip(range(row, row + size), heard[column : column + size], strict=True)
        row, column = row + size * (edit is not Edit.INSERTION), column + size * (edit is not Edit.DELETION)


def _filled(
    written: Sequence[str], anchors: dict[int, Word], aligner: ForcedAligner, start: float, end: float
) -> Iterator[Word]:
    for before, after in pairwise([-1, *sorted(anchors), len(written)]):
        if between := written[before + 1 : after]:
            longest = _SLOWEST_WORD * (len(between) + 1)  # The text may cover only a part of the recording.
            first = anchors[before].end if before in anchors else max(start, anchors[after].start - longest)
            last = anchors[after].start if after in anchors else min(end, first + longest)
            yield from timed_words(aligner, between, first, max(first, last)).words
        if after in anchors:
            yield anchors[after]


def _lines(words: list[Word], cues: Sequence[Cue]) -> Iterator[Segment]:
    done, time = 0, -1.0
    for speaker, own in groupby(cues, lambda cue: cue.speaker):
        count = sum(len(cue.text.split()) for cue in own)
        line: list[Word] = []
        for word, following in pairwise([*words[done : done + count], None]):
            assert word
            line.append(replace(word, end=max(word.end, round(word.start + 0.01, 2))))
            seconds = word.end - line[0].start
            is_full = seconds >= _LINE_SECONDS[1] or (seconds >= _LINE_SECONDS[0] and ends_sentence(word.word))
            if not following or is_full or following.start - word.end > _LONG_PAUSE:
                time = max(line[0].start, time + 0.001)  # Lines are told apart by their starts.
                yield Segment(time, max(line[-1].end, time + 0.01), tuple(line), speaker)
                line = []
        done += count
