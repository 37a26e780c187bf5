"""The second pass over a window: find other words for its first text, and gather the evidence for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative, as_table, log_odds
from pipeline.recognition.mending.harm import Guard
from pipeline.recognition.mending.reviewing import Reviewer
from pipeline.recognition.mending.steering import Steering
from pipeline.recognition.whisper.fusion import FusedSearch
from pipeline.recognition.whisper.rescoring import Rescorer
from pipeline.recognition.whisper.tokens import Tokens
from pipeline.recognition.whisper.tree import Decoder, TokenTree
from pipeline.recognition.whisper.weights import Weights
from pipeline.text.own_terms import as_spoken
from pipeline.transcript import Segment

_CONTEXT_WORDS = 50
_HOPELESS = -7.0  # Log odds, which no evidence from the rest of the lecture would make up for.


@dataclass(frozen=True)
class Findings:
    alternatives: list[Alternative]
    stop_log_odds: float  # Whisper's, that the window ends with a full stop.


def context_of(title: str, earlier: Sequence[Segment]) -> str:
    """What Whisper is told before a window: the title, and the last words that were said."""
    words = [word.word for segment in earlier[-3:] for word in segment.words]
    return " ".join([*([f"{title}."] if title else []), *words[-_CONTEXT_WORDS:]])


class SecondPass:
    def __init__(self, model: Path, steering: Steering) -> None:
        self._decoder = Decoder(Weights(model / "model.bin"))
        self._tokens = Tokens(model, len(self._decoder.outputs))
        self._silence = self._decoder.listen(np.zeros((1, self._decoder.outputs.shape[1])))
        self._language, self._speller, self._reviewer = steering.language, steering.speller, Reviewer(steering)

    def review(self, window: Segment, encoded: np.ndarray, context: str) -> Findings:
        draft = Draft(window.words)
        tree = TokenTree(self._decoder, self._decoder.listen(encoded), self._tokens.prompt(context))
        rescorer = Rescorer(tree, self._tokens, draft)
        guard = Guard(draft, self._speller)
        searched = list(filter(guard.allows, FusedSearch(rescorer, self._language).rewordings()))
        proposed = self._reviewer.proposals(draft)
        rewordings = list(dict.fromkeys([*searched, *filter(guard.allows, proposed)]))
        evidence = {rewording: self._reviewer.text_evidence(draft, rewording) for rewording in rewordings}

        # Whisper's score is the costly one, so it is spared where even a good one would not be enough.
        rewordings = _hopeful(rewordings, evidence)
        for rewording, gain in zip(rewordings, rescorer.gains(rewordings), strict=True):
            evidence[rewording]["audio"] = gain
        # Of those that differ only in case, Whisper's favourite stands for all.
        by_audio = sorted(rewordings, key=lambda rewording: evidence[rewording]["audio"])
        rewordings = _hopeful(list({(r.first, r.end, as_spoken(r.text)): r for r in by_audio}.values()), evidence)
        if rewordings:
            deaf = Rescorer(TokenTree(self._decoder, self._silence, self._tokens.prompt()), self._tokens, draft)
            for rewording, gain in zip(rewordings, deaf.gains(rewordings), strict=True):
                evidence[rewording]["habit"] = gain
        ordered = sorted(rewordings, key=lambda r: (r.first, r.end, r.text))
        alternatives = [self._reviewer.alternative(window.start, draft, r, evidence[r]) for r in ordered]
        return Findings(alternatives, rescorer.stop_log_odds())


def _hopeful(rewordings: list[Rewording], evidence: dict[Rewording, dict[str, float]]) -> list[Rewording]:
    odds = log_odds(as_table([evidence[rewording] for rewording in rewordings]))
    return [rewording for rewording, own in zip(rewordings, odds, strict=True) if own > _HOPELESS]
