"""Verify proposed terms against the audio with Whisper itself, and make the changes that hold."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.audio.pauses import Piece
from pipeline.recognition.changes import Change
from pipeline.recognition.whisper.engine import Window
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.proposals import Proposal, written
from pipeline.text.terms import Term
from pipeline.transcript import Segment, Transcript, Word

# Logistic weights from `python -m benchmarks.whisper --fit`. They give the log odds that a
# proposal is right: first without the audio, to choose what is worth verifying, then with it.
PRIOR_WEIGHTS = {
    "bias": -2.1,
    "model_gain": 0.17,
    "sound_distance": -9.46,
    "spelling_distance": -1.05,
    "confidence": -1.91,
    "old_unknown": -0.11,
    "topicality": 0.26,
    "old_topicality": -0.33,
    "extra_words": 0.36,
    "in_n_best": 2.49,
    "prompted": 2.63,
}
WEIGHTS = {
    "bias": -1.1,
    "model_gain": 0.12,
    "sound_distance": -7.12,
    "spelling_distance": 0.42,
    "confidence": -1.31,
    "old_unknown": -0.13,
    "topicality": 0.26,
    "old_topicality": -0.39,
    "extra_words": -0.15,
    "in_n_best": 1.19,
    "prompted": 1.84,
    "audio_gain": 0.25,
}
THRESHOLD = -0.5
PASSES = 5
_WORTH_VERIFYING = -5.5
_WORDS_AFTER = 2  # A change also moves the probability of what follows.
_CONSISTENCY_MARGIN = 2.5
_MAX_WORDS = 180  # Longer texts are loops, and may not fit Whisper's context.


@dataclass(frozen=True)
class Verified:
    segment: int
    proposal: Proposal
    words: list[str]


def log_odds(features: Mapping[str, float], weights: Mapping[str, float]) -> float:
    return weights["bias"] + sum(weights.get(name, 0) * value for name, value in features.items())


def verify(
    whisper: Whisper,
    number: int,
    segment: Segment,
    window: Window,
    proposals: Sequence[Proposal],
    terms: Mapping[str, Term],
    passes: int = PASSES,
) -> list[Verified]:
    """Each pass of the decoder tries one proposal at every doubtful place that is clear of the others."""
    ranked = sorted(proposals, key=lambda proposal: -log_odds(proposal.features, PRIOR_WEIGHTS))
    waiting = [proposal for proposal in ranked if log_odds(proposal.features, PRIOR_WEIGHTS) > _WORTH_VERIFYING]
    old = [word.word for word in segment.words]
    verified = []
    for _ in range(passes if len(old) <= _MAX_WORDS else 0):
        batch = sorted(_apart(waiting, _WORDS_AFTER), key=lambda proposal: proposal.first)
        if not batch:
            break
        waiting = [proposal for proposal in waiting if proposal not in batch]
        text, places, done = list[str](), [], 0
        for proposal in batch:
            text += old[done : proposal.first]
            places.append((len(text), new := written(proposal, segment.words, terms)))
            text += new
            done = proposal.last
        text += old[done : done + _WORDS_AFTER]
        _, log_probs = whisper.score(window.encoded, text, Piece(segment.start, segment.end))
        for proposal, (place, new) in zip(batch, places, strict=True):
            gain = log_probs[place : place + len(new) + _WORDS_AFTER].sum()
            gain -= sum(window.log_probs[proposal.first : proposal.last + _WORDS_AFTER])
            verified.append(Verified(number, proposal.with_features(audio_gain=float(np.clip(gain, -25, 10))), new))
    return verified


def _apart(ranked: Sequence[Proposal], gap: int) -> list[Proposal]:
    chosen: list[Proposal] = []
    for proposal in ranked:
        if all(proposal.first >= other.last + gap or other.first >= proposal.last + gap for other in chosen):
            chosen.append(proposal)
    return chosen


def choose(
    verified: Sequence[Verified],
    weights: Mapping[str, float] = WEIGHTS,
    threshold: float = THRESHOLD,
    consistent: bool = True,
) -> list[Verified]:
    """Those above the threshold. A name accepted once needs less proof elsewhere in the lecture."""
    odds = [log_odds(v.proposal.features, weights) for v in verified]
    accepted = Counter(v.proposal.new for v, own in zip(verified, odds, strict=True) if own > threshold)
    for index, candidate in enumerate(verified):
        elsewhere = accepted[candidate.proposal.new] > (odds[index] > threshold)
        if consistent and elsewhere and candidate.proposal.features["old_unknown"]:
            odds[index] += _CONSISTENCY_MARGIN
    chosen, taken = [], set[tuple[int, int]]()
    for own, candidate in sorted(zip(odds, verified, strict=True), key=lambda pair: -pair[0]):
        places = {(candidate.segment, n) for n in range(candidate.proposal.first, candidate.proposal.last)}
        if own > threshold and taken.isdisjoint(places):
            taken |= places
            chosen.append(replace(candidate, proposal=candidate.proposal.with_features(log_odds=own)))
    return sorted(chosen, key=lambda v: (v.segment, v.proposal.first))


def apply(
    transcript: Transcript, chosen: Sequence[Verified], article_of: Callable[[Sequence[str]], str]
) -> tuple[Transcript, list[Change]]:
    words = [list(segment.words) for segment in transcript.segments]
    changes = []
    for change in reversed(chosen):
        span = slice(change.proposal.first, change.proposal.last)
        old = words[change.segment][span]
        confidence = round(float(1 / (1 + np.exp(-change.proposal.features["log_odds"]))), 3)
        words[change.segment][span] = Word.spread(change.words, old[0].start, old[-1].end, confidence)
        before = " ".join(word.word for word in old)
        changes.append(
            Change(old[0].start, old[-1].end, before, " ".join(change.words), article_of(change.proposal.new))
        )
    segments = (replace(segment, words=tuple(new)) for segment, new in zip(transcript.segments, words, strict=True))
    return Transcript.of(segments), changes[::-1]
