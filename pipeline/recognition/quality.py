"""Estimating the word error rate with no reference, from the recogniser's own confidence."""

import scipy

from pipeline.language.current import language
from pipeline.transcript import Transcript

# The log-odds of the word error rate: a constant, then for each unit of `doubt`. `benchmarks.review.quality` fits them.
WEIGHTS = {"pocketsphinx": (-5.02, 6.77), "whisper": (-4.16, 5.9)}
_HIGH = {"pocketsphinx": 0.35, "whisper": 0.2}  # From there on, another way would do much better.
_HOPELESS = 0.7  # From there on, pocketsphinx may be hearing another language.
_SURE = 0.9  # A confidence.
_FEWEST_WORDS = 30
# A clip that is too short for an estimate still gets that warning, if it has so many words and so much doubt.
_CLIP_WORDS, _CLIP_DOUBT = 10, 0.8


def doubt(transcript: Transcript, fewest_words: int = _FEWEST_WORDS) -> float | None:
    """The share of words that the recogniser was not sure of. None for too few words to judge by."""
    unsure = [word.confidence < _SURE for line in transcript.segments for word in line.words]
    return sum(unsure) / len(unsure) if len(unsure) >= fewest_words else None


def estimated_wer(transcript: Transcript, engine: str) -> float | None:
    """As a fraction. Captions have no estimate, since their recogniser's evidence is not at hand."""
    if engine not in WEIGHTS or not language().has_spaces or (found := doubt(transcript)) is None:
        return None
    constant, slope = WEIGHTS[engine]
    return round(float(scipy.special.expit(constant + slope * found)), 2)


def is_poor(transcript: Transcript, engine: str) -> bool:
    return is_high(estimated_wer(transcript, engine), engine)


def is_high(estimate: float | None, engine: str) -> bool:
    """Tell whether an estimated word error rate is one at which another way would do much better."""
    return estimate is not None and estimate >= _HIGH[engine]


def warning(transcript: Transcript, engine: str, has_profile: bool) -> str | None:
    """What to tell the user, with the remedy, if many words are likely to be wrong."""
    remedy = "Use --engine whisper" + ("." if has_profile else ", or make a --profile with wikiscribe train.")
    if engine == "pocketsphinx" and is_hopeless(transcript):
        cause = "To pocketsphinx this does not sound like English, or is too unclear: most words are wrong."
        return f"{cause} {remedy} For another language, give --whisper-model small and --language."
    if not is_poor(transcript, engine):
        return None
    if engine == "whisper":
        return "Many words are likely to be wrong. Use a larger --whisper-model, and give a glossary with --terms."
    return f"Many words are likely to be wrong, as is usual for pocketsphinx on spontaneous speech. {remedy}"


def is_hopeless(transcript: Transcript) -> bool:
    if (estimate := estimated_wer(transcript, "pocketsphinx")) is not None:
        return estimate >= _HOPELESS
    return (doubt(transcript, _CLIP_WORDS) or 0) >= _CLIP_DOUBT
