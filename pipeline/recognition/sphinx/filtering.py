"""Removing the words that pocketsphinx writes for hesitations, restarts and noise."""

from dataclasses import replace

from pipeline.language.current import rank
from pipeline.language.frequencies import RARE_RANK
from pipeline.recognition.quality import is_poor
from pipeline.transcript import Transcript, Word

_HESITATIONS = frozenset("uh um er eh ah hmm mm".split())


def without_doubtful_words(transcript: Transcript, least_confidence: float) -> Transcript:
    """Drop hesitations and, in a poor transcript, common words with a confidence below `least_confidence`.

    A rare word stays however doubtful it is, since someone may search for it.
    """
    if not is_poor(transcript, "pocketsphinx"):
        least_confidence = 0  # In a good transcript, too many of the doubtful words are right.

    def stays(word: Word) -> bool:
        return word.word not in _HESITATIONS and (word.confidence >= least_confidence or rank(word.word) > RARE_RANK)

    return Transcript.of(replace(line, words=tuple(filter(stays, line.words))) for line in transcript.segments)
