"""A second opinion: decode a doubtful window again, after a sentence that names the likely terms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pipeline.recognition.whisper.correction import WEIGHTS, Verified, log_odds, verify
from pipeline.recognition.whisper.engine import Window
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.proposals import Proposer
from pipeline.text.ranks import RARE_RANK, rank
from pipeline.text.terms import Term
from pipeline.transcript import Segment

_PLAUSIBLE = -5.0  # Log odds.
_OWN_TERMS, _LECTURE_TERMS = 6, 6  # A long list makes Whisper drop and invent words.


def _likeliest(verified: Sequence[Verified], count: int, least_odds: float) -> list[str]:
    ranked = sorted(((log_odds(v.proposal.features, WEIGHTS), v) for v in verified), key=lambda pair: -pair[0])
    rare = (v for odds, v in ranked if odds > least_odds and len(v.words) == 1 and rank(v.proposal.new[0]) > RARE_RANK)
    return list(dict.fromkeys(v.words[0].strip(".,;:?!\"'“”‘’()") for v in rare))[:count]


def second_opinion(
    whisper: Whisper,
    proposer: Proposer,
    number: int,
    segment: Segment,
    window: Window,
    verified: Sequence[Verified],
    terms: Mapping[str, Term],
) -> list[Verified]:
    """The segment's proposals, marked if Whisper now writes them itself, and any new ones that it writes."""
    own = [candidate for candidate in verified if candidate.segment == number]
    if not (names := _likeliest(own, _OWN_TERMS, _PLAUSIBLE)):
        return own
    *others, last = dict.fromkeys([*_likeliest(verified, _LECTURE_TERMS, 0), *reversed(names)])
    prompt = f"This lecture mentions {', '.join(others)}{' and ' if others else ''}{last}."
    again = proposer.propose(segment.words, whisper.decode(window.encoded, prompt, beam=1), by_sound=False)
    new = {(p.first, p.last, p.new): p.with_features(in_n_best=0, prompted=1) for p in again}
    marked = [
        replace(v, proposal=v.proposal.with_features(prompted=1))
        if new.pop((v.proposal.first, v.proposal.last, v.proposal.new), None)
        else v
        for v in own
    ]
    return marked + verify(whisper, number, segment, window, list(new.values()), terms, passes=1)
