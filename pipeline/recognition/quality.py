"""How many of a transcript's words are likely to be wrong, judging by the recogniser's own confidence."""

from scipy.special import expit

from pipeline.transcript import Transcript

# The log-odds of the word error rate: a constant, then for each unit of `doubt`. `benchmarks.quality` fits them.
WEIGHTS = {"pocketsphinx": (-4.96, 6.7), "whisper": (-4.16, 5.9)}
HIGH = {"pocketsphinx": 0.35, "whisper": 0.2}  # From there on, another way would do much better.
_SURE = 0.9  # A confidence.
_FEWEST_WORDS = 30


def doubt(transcript: Transcript) -> float | None:
    """The share of words that the recogniser was not sure of. None for too few words to judge by."""
    unsure = [word.confidence < _SURE for line in transcript.segments for word in line.words]
    return sum(unsure) / len(unsure) if len(unsure) >= _FEWEST_WORDS else None


def estimated_wer(transcript: Transcript, engine: str) -> float | None:
    """As a fraction. Captions have no estimate, since their recogniser's evidence is not at hand."""
    if engine not in WEIGHTS or (found := doubt(transcript)) is None:
        return None
    constant, slope = WEIGHTS[engine]
    return round(float(expit(constant + slope * found)), 2)
