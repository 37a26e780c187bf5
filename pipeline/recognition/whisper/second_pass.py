"""Whisper's part in mending: searching a window for other words, and scoring alternatives against its sound.

Whisper is never prompted with its own earlier text. Where that has a misspelling, Whisper is all but certain to repeat
it, whatever the sound.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.evidence import Alternative, Evidence, promise
from pipeline.recognition.mending.rescoring import Rescorer
from pipeline.recognition.transformer.token_tree import TokenTree
from pipeline.recognition.whisper.decoder import Decoder
from pipeline.recognition.whisper.fusion import FusedSearch
from pipeline.recognition.whisper.hinting import HintedReader
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.tokens import Tokens
from pipeline.transcript import Segment

EncodingOf = Callable[[float], np.ndarray]  # The encoder's output for the window that starts at a time.
OpenWhisper = Callable[[], Whisper]  # It is called only if a window is read again, since loading takes time.

_UNITS_AFTER = 2  # A change also moves the probability of what follows it.


@dataclass(frozen=True)
class Findings:
    alternatives: list[Alternative]
    stop_log_odds: float  # Whisper's log odds that the window ends with a full stop.


class SecondPass:
    """It is a `Scorer`, and it also runs the search that proposes."""

    def __init__(self, model: Path, encoding_of: EncodingOf, title: str) -> None:
        self._decoder = Decoder(Weights(model / "model.bin"))
        self._tokens = Tokens(model, len(self._decoder.outputs))
        self._encoding_of, self._title = encoding_of, f"{title}." if title else ""

    def search(
        self, window: Segment, biasing: Biasing, finder: CandidateFinder, whisper: OpenWhisper | None
    ) -> Findings:
        """Return a window's alternatives, each with Whisper's score. With no `whisper`, it is not read again."""
        draft = Draft(window.words)
        rescorer = self._rescorer(draft, self._decoder.listen(self._encoding_of(window.start)), self._title)
        proposed = finder.proposed(window, FusedSearch(rescorer, self._tokens, biasing.model).propose(draft))
        reader = HintedReader(biasing, self._title.removesuffix("."))
        if whisper and (prompt := reader.prompt(draft, proposed)):
            reading = whisper().decode_after(prompt, self._encoding_of(window.start))
            proposed = _with_hinted(proposed, finder.alternatives(window, reader.rewordings(draft, reading)))
        # Whisper's score is the costly one, so it is spared where even a good one would not be enough.
        hopeful = [found for found in proposed if not found.veto and promise(found.evidence) > 0]
        scored = [
            replace(found, evidence=found.evidence | scores)
            for found, scores in zip(hopeful, _scores(rescorer, hopeful, "audio", "old_log_prob"), strict=True)
        ]
        # Of those that differ only in case, Whisper's favourite stands for all.
        distinct = {found.key: found for found in sorted(scored, key=lambda found: found.evidence["audio"])}
        return Findings([*distinct.values(), *(found for found in proposed if found.veto)], rescorer.stop_log_odds())

    def score(self, draft: Draft, alternatives: Sequence[Alternative]) -> list[Evidence]:
        audio = self._decoder.listen(self._encoding_of(alternatives[0].window))
        scores = [Evidence() for _ in alternatives]

        def add(rows: list[int], context: str, *names: str) -> None:
            if rows:
                found = _scores(self._rescorer(draft, audio, context), [alternatives[row] for row in rows], *names)
                for row, named in zip(rows, found, strict=True):
                    scores[row] |= named

        unscored = [row for row, found in enumerate(alternatives) if "audio" not in found.evidence]
        add(unscored, self._title, "audio", "old_log_prob")
        # Told a term, Whisper gains far more on it where it was said than where it was not.
        terms = [row for row, found in enumerate(alternatives) if found.brings_term]
        listed = ", ".join(dict.fromkeys(alternatives[row].rewording.text for row in terms))
        add(terms, f"{self._title} {listed}.".lstrip(), "prompted", "prompted_old_log_prob")
        return scores

    def _rescorer(self, draft: Draft, audio: dict[str, np.ndarray], context: str) -> Rescorer:
        return Rescorer(TokenTree(self._decoder, audio, self._tokens.prompt(context)), self._tokens, draft)


def _with_hinted(proposed: Sequence[Alternative], hinted: Sequence[Alternative]) -> list[Alternative]:
    """Add the alternatives of the hinted reading, each marked as such, in place of any that were the same."""
    marked = {found.key: replace(found, evidence=found.evidence | {"hinted": 1}) for found in hinted}
    return [*(found for found in proposed if found.key not in marked), *marked.values()]


def _scores(rescorer: Rescorer, alternatives: Sequence[Alternative], gain_name: str, old_name: str) -> list[Evidence]:
    rewordings = [found.rewording for found in alternatives]
    return [
        {gain_name: gain, old_name: rescorer.log_prob(rewording.first, rewording.end)}
        for rewording, gain in zip(rewordings, rescorer.gains(rewordings, _UNITS_AFTER), strict=True)
    ]
