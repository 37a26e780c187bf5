"""A `Scorer` that asks a small neural language model, after it has read the article sentences for a window."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from pipeline.errors import InputError
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.evidence import Alternative, Evidence
from pipeline.recognition.mending.rescoring import Rescorer
from pipeline.recognition.transformer.llama import Llama
from pipeline.recognition.transformer.token_tree import TokenTree

_UNITS_AFTER = 3
_MOST_CONTEXT = 110  # Tokens.


class _Tokens:
    def __init__(self, path: Path) -> None:
        from tokenizers import Tokenizer

        try:
            self._tokenizer = Tokenizer.from_file(str(path))
        except Exception as error:  # The library raises no narrower kind.
            raise InputError(f"{path} cannot be read ({error}). Copy it from the original model.") from error
        self._tokenizer.encode_special_tokens = True  # A user's term that looks like a control token stays text.
        self._encode = cache(lambda text: tuple(self._tokenizer.encode(text, add_special_tokens=False).ids))
        self.end = self.encode("\n")[-1]

    def encode(self, text: str) -> tuple[int, ...]:
        return self._encode(text)


class NeuralScorer:
    def __init__(self, model: Path, title: str, backgrounds: Mapping[float, str]) -> None:
        """`backgrounds` has the text that the model reads before each window, by the window's start."""
        self._llama, self._tokens = Llama(model), _Tokens(model / "tokenizer.json")
        self._title, self._backgrounds = title, backgrounds

    def score(self, draft: Draft, alternatives: Sequence[Alternative]) -> list[Evidence]:
        # The earlier transcript is left out, since its misspellings would vouch for those of this window.
        prompt = [
            self._llama.shape.start_token,
            *self._tokens.encode(self._backgrounds[alternatives[0].window])[:_MOST_CONTEXT],
            *self._tokens.encode(f"\n\nLecture transcript: {self._title}\n\n..."),
        ]
        rescorer = Rescorer(TokenTree(self._llama, {}, prompt), self._tokens, draft)
        rewordings = [found.rewording for found in alternatives]
        return [
            {"neural": gain, "neural_old_log_prob": rescorer.log_prob(rewording.first, rewording.end)}
            for rewording, gain in zip(rewordings, rescorer.gains(rewordings, _UNITS_AFTER), strict=True)
        ]
