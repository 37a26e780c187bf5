"""Whisper's part in mending: searching a window for alternative words, and scoring those against its audio.

This pass never prompts Whisper with the text of earlier windows. If that text had a misspelling, Whisper would almost
certainly repeat the misspelling, whatever the audio says.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.draft import Draft, WindowDraft, WindowId
from pipeline.recognition.mending.evidence import Alternative, Evidence, pruning_score
from pipeline.recognition.mending.rescoring import Rescorer
from pipeline.recognition.transformer.token_tree import TokenTree
from pipeline.recognition.whisper.decoder import Decoder
from pipeline.recognition.whisper.fusion import FusedSearch
from pipeline.recognition.whisper.hinting import GlossaryPrompter
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.tokens import Tokens

EncodingOf = Callable[[WindowId], NDArray[np.floating[Any]]]  # It returns a window's encoder output.
OpenWhisper = Callable[[], Whisper]  # Loading takes time, so this is called only if a window is decoded again.

_UNITS_AFTER = 2  # This many units (roughly, words) after a change are scored too, since it affects their probability.


@dataclass(frozen=True)
class Findings:
    """The result of searching one window."""

    alternatives: list[Alternative]
    stop_log_odds: float  # Whisper's log odds that the window ends with a full stop.


class SecondPass:
    """A `Scorer` that uses Whisper's decoder, and also runs the searches that propose alternatives."""

    def __init__(self, model: Path, encoding_of: EncodingOf, title: str) -> None:
        self._decoder = Decoder(Weights(model / "model.bin"))
        self._tokens = Tokens(model, len(self._decoder.output_weights))
        self._encoding_of, self._title = encoding_of, f"{title}." if title else ""

    def search(
        self, window: WindowDraft, biasing: Biasing, finder: CandidateFinder, whisper: OpenWhisper | None
    ) -> Findings:
        """Return a window's alternatives: the promising ones with Whisper's scores, and the vetoed ones without.

        If `whisper` is given, the window may also be decoded again with the glossary as a prompt.
        """
        rescorer = self._rescorer(window, self._decoder.cross_attention_kv(self._encoding_of(window.id)), self._title)
        proposed = finder.proposed(window, FusedSearch(rescorer, self._tokens, biasing.model).propose(window))
        prompter = GlossaryPrompter(biasing, self._title.removesuffix("."))
        if whisper and (prompt := prompter.prompt(window, proposed)):
            prompted_words = whisper().decode_after(prompt, self._encoding_of(window.id))
            proposed = _with_hinted(proposed, finder.alternatives(window, prompter.rewordings(window, prompted_words)))
        # Whisper's score is the costly one, so it is skipped where even a good score would not be enough.
        promising = [
            alternative for alternative in proposed if not alternative.veto and pruning_score(alternative.evidence) > 0
        ]
        scored = [
            replace(alternative, evidence=alternative.evidence | scores)
            for alternative, scores in zip(
                promising, _scores(rescorer, promising, "audio", "old_log_prob"), strict=True
            )
        ]
        # Of alternatives that differ only in case or punctuation, keep the one that Whisper scores highest.
        distinct = {
            alternative.key: alternative
            for alternative in sorted(scored, key=lambda alternative: alternative.evidence["audio"])
        }
        return Findings(
            [*distinct.values(), *(alternative for alternative in proposed if alternative.veto)],
            rescorer.stop_log_odds(),
        )

    def score(self, window: WindowDraft, alternatives: Sequence[Alternative]) -> list[Evidence]:
        """Return Whisper's scores for alternatives that are all in one window."""
        cross_attention_kv = self._decoder.cross_attention_kv(self._encoding_of(window.id))
        scores = [Evidence() for _ in alternatives]

        def add_scores(rows: list[int], context: str, *names: str) -> None:
            """Score the alternatives at `rows` with `context` as the prompt. `names` are the keys for `_scores`."""
            if rows:
                new_scores = _scores(
                    self._rescorer(window, cross_attention_kv, context), [alternatives[row] for row in rows], *names
                )
                for row, evidence in zip(rows, new_scores, strict=True):
                    scores[row] |= evidence

        unscored_rows = [row for row, alternative in enumerate(alternatives) if "audio" not in alternative.evidence]
        add_scores(unscored_rows, self._title, "audio", "old_log_prob")
        # Putting a term in the prompt raises its probability far more where it was really said than where it was not.
        term_rows = [row for row, alternative in enumerate(alternatives) if alternative.brings_term]
        term_list = ", ".join(dict.fromkeys(alternatives[row].rewording.text for row in term_rows))
        add_scores(term_rows, f"{self._title} {term_list}.".lstrip(), "prompted")
        return scores

    def _rescorer(self, draft: Draft, cross_attention_kv: dict[str, NDArray[np.float32]], context: str) -> Rescorer:
        return Rescorer(TokenTree(self._decoder, cross_attention_kv, self._tokens.prompt(context)), self._tokens, draft)


def _with_hinted(proposed: Sequence[Alternative], hinted: Sequence[Alternative]) -> list[Alternative]:
    """Add the prompted decoding's alternatives to `proposed`, marked as hinted. Each replaces any duplicate there."""
    marked = {
        alternative.key: replace(alternative, evidence=alternative.evidence | {"hinted": 1}) for alternative in hinted
    }
    return [*(alternative for alternative in proposed if alternative.key not in marked), *marked.values()]


def _scores(
    rescorer: Rescorer, alternatives: Sequence[Alternative], gain_name: str, old_name: str = ""
) -> list[Evidence]:
    """Return each alternative's gain in log probability over the text that it replaces, under the key `gain_name`.

    If `old_name` is given, the replaced text's own log probability is added under that key.
    """
    rewordings = [alternative.rewording for alternative in alternatives]
    return [
        {gain_name: gain} | ({old_name: rescorer.log_prob(rewording.first, rewording.end)} if old_name else {})
        for rewording, gain in zip(rewordings, rescorer.gains(rewordings, _UNITS_AFTER), strict=True)
    ]
