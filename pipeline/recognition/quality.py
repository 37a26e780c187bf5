"""Estimating the word error rate (WER) with no reference, from the recogniser's confidences."""

import scipy

from pipeline.language.current import language
from pipeline.transcript import Transcript

# For each engine, the intercept and slope that turn `doubtful_word_share` into the log odds of the WER.
# `python -m benchmarks.review.quality` fits them.
WEIGHTS = {"pocketsphinx": (-5.02, 6.77), "whisper": (-4.16, 5.9)}
_HIGH_WER = {"pocketsphinx": 0.35, "whisper": 0.2}  # From this WER up, another engine or model would do much better.
_HOPELESS_WER = 0.7  # From this WER up, pocketsphinx may be hearing another language.
_SURE_CONFIDENCE = 0.9
_MIN_WORDS_FOR_ESTIMATE = 30
# A clip that is too short for an estimate still counts as hopeless if it has at least this many words, and at least
# this share of them are doubtful.
_MIN_CLIP_WORDS = 10
_HOPELESS_CLIP_DOUBT = 0.8


def doubtful_word_share(transcript: Transcript, min_words: int = _MIN_WORDS_FOR_ESTIMATE) -> float | None:
    """Return the share of words that the recogniser was not sure of, or None if there are too few to judge by."""
    is_unsure = [word.confidence < _SURE_CONFIDENCE for segment in transcript.segments for word in segment.words]
    return sum(is_unsure) / len(is_unsure) if len(is_unsure) >= min_words else None


def estimated_wer(transcript: Transcript, engine: str) -> float | None:
    """Return the estimated WER as a fraction.

    It is None for a very short text, for a language that is written without spaces, and for captions, whose words have
    no confidences from a recogniser.
    """
    if engine not in WEIGHTS or not language().has_spaces:
        return None
    unsure_share = doubtful_word_share(transcript)
    if unsure_share is None:
        return None
    intercept, slope = WEIGHTS[engine]
    return round(float(scipy.special.expit(intercept + slope * unsure_share)), 2)


def is_poor(transcript: Transcript, engine: str) -> bool:
    """Tell whether a transcript's estimated WER is high for its engine."""
    return is_high(estimated_wer(transcript, engine), engine)


def is_high(estimate: float | None, engine: str) -> bool:
    """Tell whether an estimated WER is so high that another engine or model would do much better."""
    return estimate is not None and estimate >= _HIGH_WER[engine]


def warning(transcript: Transcript, engine: str, has_profile: bool) -> str | None:
    """Return a message for the user, with the remedy, if many words are likely to be wrong."""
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
    """Tell whether most words of a pocketsphinx transcript are likely to be wrong."""
    estimate = estimated_wer(transcript, "pocketsphinx")
    if estimate is not None:
        return estimate >= _HOPELESS_WER
    return (doubtful_word_share(transcript, _MIN_CLIP_WORDS) or 0) >= _HOPELESS_CLIP_DOUBT
