"""A `Scorer` that uses a small neural language model, prompted with the article sentences that match a window."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from pipeline.errors import InputError
from pipeline.recognition.mending.draft import WindowDraft
from pipeline.recognition.mending.evidence import Alternative, Evidence
from pipeline.recognition.mending.rescoring import Rescorer
from pipeline.recognition.transformer.llama import Llama
from pipeline.recognition.transformer.token_tree import TokenTree

_UNITS_SCORED_AFTER_CHANGE = 3
_MAX_BACKGROUND_TOKENS = 110


class _CachedTokeniser:
    """The language model's tokenizer.json, as the `Tokeniser` that a `Rescorer` needs."""

    def __init__(self, path: Path) -> None:
        from tokenizers import Tokenizer

        try:
            self._tokenizer = Tokenizer.from_file(str(path))
        except Exception as error:  # The library raises no narrower kind of exception.
            raise InputError(f"{path} cannot be read ({error}). Copy it from the original model.") from error
        self._tokenizer.encode_special_tokens = True  # A user term that looks like a control token stays text.
        self._encode = cache(lambda text: tuple(self._tokenizer.encode(text, add_special_tokens=False).ids))
        self.end = self.encode("\n")[-1]

    def encode(self, text: str) -> tuple[int, ...]:
        return self._encode(text)


class NeuralScorer:
    """Gives each alternative the scores `neural` and `neural_old_log_prob`."""

    def __init__(self, model: Path, title: str, backgrounds: Sequence[str]) -> None:
        """`backgrounds` has the text that the model reads before each window, by the window's id."""
        self._llama = Llama(model)
        self._tokeniser = _CachedTokeniser(model / "tokenizer.json")
        self._title = title
        self._backgrounds = backgrounds

    def score(self, window: WindowDraft, alternatives: Sequence[Alternative]) -> list[Evidence]:
        # The earlier transcript is left out of the prompt, since its misspellings would support those of this window.
        prompt = [
            self._llama.shape.start_token,
            *self._tokeniser.encode(self._backgrounds[window.id])[:_MAX_BACKGROUND_TOKENS],
            *self._tokeniser.encode(f"\n\nLecture transcript: {self._title}\n\n..."),
        ]
        rescorer = Rescorer(TokenTree(self._llama, {}, prompt), self._tokeniser, window)
        rewordings = [alternative.rewording for alternative in alternatives]
        gains = rescorer.gains(rewordings, _UNITS_SCORED_AFTER_CHANGE)
        return [
            {"neural": gain, "neural_old_log_prob": rescorer.log_prob(rewording.first, rewording.end)}
            for rewording, gain in zip(rewordings, gains, strict=True)
        ]
