"""The second pass over a window: find other words for its first text, and gather the evidence for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.language.current import as_spoken
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.evidence import Alternative, pruning_score
from pipeline.recognition.mending.rescoring import Rescorer
from pipeline.recognition.transformer.token_tree import TokenTree
from pipeline.recognition.whisper.decoder import Decoder
from pipeline.recognition.whisper.fusion import FusedSearch
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.tokens import Tokens
from pipeline.transcript import Segment

_CONTEXT_WORDS = 50
_PROMPTED_TERMS = 20


@dataclass(frozen=True)
class Findings:
    alternatives: list[Alternative]
    stop_log_odds: float  # Whisper's, that the window ends with a full stop.


def context_of(title: str, earlier: Sequence[Segment]) -> str:
    """What Whisper is told before a window: the title, and the last words that were said."""
    words = [word.word for segment in earlier[-3:] for word in segment.words]
    return " ".join([*([f"{title}."] if title else []), *words[-_CONTEXT_WORDS:]])


class SecondPass:
    def __init__(self, model: Path, biasing: Biasing) -> None:
        self._decoder = Decoder(Weights(model / "model.bin"))
        self._tokens = Tokens(model, len(self._decoder.outputs))
        self._model, self._finder = biasing.model, CandidateFinder(biasing)

    def review(self, window: Segment, encoded: np.ndarray, title: str, earlier: Sequence[Segment]) -> Findings:
        draft, audio = Draft(window.words), self._decoder.listen(encoded)
        rescorer = self._rescorer(draft, audio, context_of(title, earlier))
        searched = FusedSearch(rescorer, self._model).rewordings()
        evidence = self._finder.candidates(draft, searched)

        # Whisper's score is the costly one, so it is spared where even a good one would not be enough.
        rewordings = [r for r in evidence if r in searched or pruning_score(evidence[r]) > 0]
        for rewording, gain in zip(rewordings, rescorer.gains(rewordings), strict=True):
            evidence[rewording]["audio"] = gain
            evidence[rewording]["heard"] = rescorer.log_prob(rewording.first, rewording.end)
        # Of those that differ only in case, Whisper's favourite stands for all.
        by_audio = sorted(rewordings, key=lambda rewording: evidence[rewording]["audio"])
        distinct = {(r.first, r.end, as_spoken(r.text)): r for r in by_audio}.values()
        rewordings = sorted(
            (r for r in distinct if pruning_score(evidence[r]) > 0), key=lambda r: -pruning_score(evidence[r])
        )
        alternatives = [self._finder.alternative(window.start, draft, r, evidence[r]) for r in rewordings]
        # Told a term, Whisper gains far more on it where it was said than where it was not.
        if terms := [found for found in alternatives if found.brings_term]:
            listed = list(dict.fromkeys(found.rewording.text for found in terms))[:_PROMPTED_TERMS]
            terms = [found for found in terms if found.rewording.text in listed]
            told = self._rescorer(draft, audio, f"{title}. {', '.join(listed)}.".lstrip(". "))
            for found, gain in zip(terms, told.gains(found.rewording for found in terms), strict=True):
                found.evidence["prompted"] = gain - found.evidence["audio"]
        ordered = sorted(alternatives, key=lambda a: (a.rewording.first, a.rewording.end, a.rewording.text))
        return Findings(ordered, rescorer.stop_log_odds())

    def _rescorer(self, draft: Draft, audio: dict[str, np.ndarray], context: str) -> Rescorer:
        return Rescorer(TokenTree(self._decoder, audio, self._tokens.prompt(context)), self._tokens, draft)
