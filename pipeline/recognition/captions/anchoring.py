"""Finding a text in a recording when the text has no times, or wrong ones.

The recording is recognised first: by pocketsphinx with a language model made from the text itself, or outside English
by Whisper. Wherever the recogniser finds several of the text's words in a row, those words become anchors, and their
times are trusted. The words between two anchors are then aligned with the sound between them.
"""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise, zip_longest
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

_MIN_ANCHOR_RUN_WORDS = 3
_FILLER_WORDS = 1000  # This many of the commonest words join the model, to absorb speech that the text leaves out.
# The model is trained on overlapping excerpts of the text, since a piece of the recording can start or end at any word.
_EXCERPT_WORDS = 20
_EXCERPT_STEP_WORDS = 7
_FAST_DECODER_OPTIONS = {"maxhmmpf": 1500, "maxwpf": 5, "fwdflat": False, "bestpath": False}
_MAX_SECONDS_PER_WORD = 1.0
_USUAL_LINE_SECONDS = 8.0  # Once a line has lasted this long, it ends at the next end of a sentence.
_MAX_LINE_SECONDS = 25.0  # Once a line has lasted this long, it ends even in the middle of a sentence.
_LINE_ENDING_PAUSE_SECONDS = 2.0


def find_in_recording(
    wav: Path,
    pieces: list[Piece],
    cues: Sequence[Cue],
    pronunciations: Mapping[str, Sequence[str]],
    aligner: ForcedAligner,
    recognised: Transcript | None = None,
) -> tuple[list[Segment], float]:
    """Return the text of the cues as timed lines, and the share of its pronounceable words that became anchors.

    `recognised` is Whisper's transcript of the recording. Without it, pocketsphinx decodes the `pieces`.
    """
    written = [word for cue in cues for word in cue.text.split()]
    spoken, written_indices = [], []  # These lists are parallel, since one written word may be several spoken ones.
    for written_index, parts in enumerate(spoken_parts(written)):
        for part in parts:
            if part in pronunciations:
                spoken.append(part)
                written_indices.append(written_index)
    if recognised:
        hypothesis = _normalised_words(recognised)
    else:
        hypothesis = _decode_with_text_model(wav, pieces, spoken, pronunciations) if spoken else []

    anchors: dict[int, Word] = {}  # The keys are indices into `written`.
    for spoken_index, match in _matching_runs(spoken, hypothesis):
        written_index = written_indices[spoken_index]
        start = anchors.get(written_index, match).start  # A word of several parts starts with the first that matched.
        anchors[written_index] = Word(written[written_index], start, match.end, 1.0)
    if not anchors:
        return [], 0
    words = list(_fill_between_anchors(written, anchors, aligner, pieces[0].start, pieces[-1].end))
    return list(_as_lines(words, cues)), len(anchors) / len(set(written_indices))


def _normalised_words(transcript: Transcript) -> list[Word]:
    """Return a transcript's normalised words. The parts of one written word share its time."""
    words = (word for line in transcript.segments for word in line.words)
    return [part for word in words for part in Word.spread(as_spoken(word.word), word.start, word.end, 1.0)]


def _decode_with_text_model(
    wav: Path, pieces: list[Piece], spoken: list[str], pronunciations: Mapping[str, Sequence[str]]
) -> list[Word]:
    """Decode the recording with pocketsphinx and a language model that is made from the words `spoken`."""
    dictionary = language().dictionary
    fillers = {word: dictionary[word] for word in language().frequencies.commonest(_FILLER_WORDS) if word in dictionary}
    excerpts = (
        " ".join(spoken[first : first + _EXCERPT_WORDS]) for first in range(0, len(spoken), _EXCERPT_STEP_WORDS)
    )
    with tempfile.TemporaryDirectory() as folder:
        model_path, dictionary_path = Path(folder) / "model", Path(folder) / "dictionary"
        write_sphinx(estimate(Corpus.of([*excerpts, " ".join(fillers)])), model_path)
        write_dictionary(dictionary_path, {**fillers, **pronunciations})
        engine = SphinxEngine(model_path, dictionary_path, _FAST_DECODER_OPTIONS)
        transcript, _ = transcribe(engine, wav, pieces, "pieces matched")
    return [word for line in transcript.segments for word in line.words]


def _matching_runs(spoken: list[str], hypothesis: Sequence[Word]) -> Iterator[tuple[int, Word]]:
    """Yield an index into `spoken` and its recognised word, for each word in a long enough run of correct words."""
    spoken_index = hypothesis_index = 0
    for edit, run in groupby(align(spoken, [word.word for word in hypothesis]), lambda pair: pair.edit):
        length = len(list(run))
        if edit is Edit.CORRECT and length >= min(_MIN_ANCHOR_RUN_WORDS, len(spoken)):
            yield from enumerate(hypothesis[hypothesis_index : hypothesis_index + length], spoken_index)
        if edit is not Edit.INSERTION:
            spoken_index += length
        if edit is not Edit.DELETION:
            hypothesis_index += length


def _fill_between_anchors(
    written: Sequence[str], anchors: dict[int, Word], aligner: ForcedAligner, speech_start: float, speech_end: float
) -> Iterator[Word]:
    """Yield every written word with a time: that of its anchor, or else one found by aligning between the anchors."""
    for before, after in pairwise([-1, *sorted(anchors), len(written)]):
        if between := written[before + 1 : after]:
            # The text may cover only a part of the recording, so the words before the first anchor and after the last
            # are sought only within `max_seconds` of that anchor.
            max_seconds = _MAX_SECONDS_PER_WORD * (len(between) + 1)
            start = anchors[before].end if before in anchors else max(speech_start, anchors[after].start - max_seconds)
            end = anchors[after].start if after in anchors else min(speech_end, start + max_seconds)
            yield from timed_words(aligner, between, start, max(start, end)).words
        if after in anchors:
            yield anchors[after]


def _as_lines(words: list[Word], cues: Sequence[Cue]) -> Iterator[Segment]:
    """Divide the timed words into lines, at changes of speaker, at long pauses, and when a line is long enough."""
    turn_start, line_start = 0, -1.0
    for speaker, turn_cues in groupby(cues, lambda cue: cue.speaker):
        turn_end = turn_start + sum(len(cue.text.split()) for cue in turn_cues)
        turn = words[turn_start:turn_end]
        line: list[Word] = []
        for word, following in zip_longest(turn, turn[1:]):
            line.append(replace(word, end=max(word.end, round(word.start + 0.01, 2))))
            seconds = word.end - line[0].start
            is_full = seconds >= _MAX_LINE_SECONDS or (seconds >= _USUAL_LINE_SECONDS and ends_sentence(word.word))
            if not following or is_full or following.start - word.end > _LINE_ENDING_PAUSE_SECONDS:
                # A transcript orders its lines by their starts, so each starts a little after the one before.
                line_start = max(line[0].start, line_start + 0.001)
                yield Segment(line_start, max(line[-1].end, line_start + 0.01), tuple(line), speaker)
                line = []
        turn_start = turn_end
