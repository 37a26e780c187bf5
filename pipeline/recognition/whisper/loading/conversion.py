"""Converting a Hugging Face checkpoint of Whisper to CTranslate2's format, as its own converter does with PyTorch."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.errors import InputError
from pipeline.progress import Progress
from pipeline.recognition.transformer.checkpoint import open_tensors, read_object
from pipeline.recognition.whisper.loading.vocabulary import checkpoint_vocabulary

_SHAPE = ("encoder_layers", "encoder_attention_heads", "decoder_layers", "decoder_attention_heads")
_MOST_LAYERS_OR_HEADS = 128


def read_config(folder: Path) -> dict[str, Any]:
    config = read_object(path := folder / "config.json")
    if (kind := config.get("model_type")) != "whisper":
        raise InputError(f"{path} describes a model of type {kind}, not Whisper. Give --whisper-model a Whisper model.")
    for name in _SHAPE:
        if not isinstance(config.get(name), int) or not 0 < config[name] <= _MOST_LAYERS_OR_HEADS:
            raise InputError(f"{path} gives {name} as {config.get(name)}. Copy it from the original model.")
    if config.get("activation_function", "gelu") != "gelu" or config.get("scale_embedding"):
        raise InputError(
            f"{path} changes Whisper's activation_function or scale_embedding, which CTranslate2 cannot follow. "
            "Give --whisper-model another model."
        )
    return config


def convert(weights: Path, target: Path) -> None:
    """Write `model.bin` in float16, its `config.json` and its vocabulary."""
    from ctranslate2.specs import WhisperSpec

    config, copier = read_config(weights.parent), _Copier(weights)
    spec = WhisperSpec(*(config[name] for name in _SHAPE))
    copier.embeddings(spec.decoder)
    vocabulary = checkpoint_vocabulary(weights.parent, len(spec.decoder.embeddings.weight))
    copier.linear(spec.encoder.conv1, "encoder.conv1")
    copier.linear(spec.encoder.conv2, "encoder.conv2")
    copier.half(spec.encoder, "encoder")
    copier.half(spec.decoder, "decoder")
    _set_generation(spec.config, weights.parent, config, vocabulary)
    spec.register_vocabulary(vocabulary)
    spec.validate()
    spec.optimize("float16")
    spec.save(str(target))


def _set_generation(own: Any, folder: Path, config: dict[str, Any], vocabulary: Sequence[str]) -> None:
    path = folder / "generation_config.json"
    given = config | (read_object(path) if path.exists() else {})
    own.suppress_ids = given.get("suppress_tokens") or []
    own.suppress_ids_begin = given.get("begin_suppress_tokens") or []
    own.lang_ids = list(range(vocabulary.index("<|startoftranscript|>") + 1, vocabulary.index("<|translate|>")))
    layers, heads = config["decoder_layers"], config["decoder_attention_heads"]
    every = [[layer, head] for layer in range(layers) for head in range(heads)]
    # A distilled model often keeps its teacher's list, which names layers that it has lost.
    listed = given.get("alignment_heads")
    is_usable = isinstance(listed, list) and listed and all(pair in every for pair in listed)
    own.alignment_heads = listed if is_usable else every[layers // 2 * heads :]


class _Copier:
    """Fills the parts of a CTranslate2 specification from the tensors that Transformers names."""

    def __init__(self, weights: Path) -> None:
        self._path, self._unread = weights, open_tensors(weights)
        self._total = len(self._unread)
        self._progress = Progress("tensors converted", self._total)

    def _take(self, name: str) -> np.ndarray:
        if name not in self._unread:
            raise InputError(
                f"{self._path} lacks the tensor {name}, so it is not the Whisper that its config.json describes. "
                "Save the whole model again with save_pretrained."
            )
        with np.errstate(over="ignore"):
            values = self._unread.pop(name)().astype(np.float16, order="C")
        if not np.isfinite(values).all():
            raise InputError(
                f"The tensor {name} of {self._path} has values that are too large or not numbers, as when "
                "training has diverged. Use an earlier checkpoint."
            )
        self._progress.update(self._total - len(self._unread))
        return values

    def embeddings(self, decoder: Any) -> None:
        """The output layer is stored only where fine-tuning has parted it from the embeddings."""
        decoder.embeddings.weight = table = self._take("decoder.embed_tokens.weight")
        decoder.projection.weight = self._take("proj_out.weight") if "proj_out.weight" in self._unread else table

    def linear(self, spec: Any, *names: str) -> None:
        """Several layers are joined into one. Whisper's keys have no bias."""
        weights = [self._take(f"{name}.weight") for name in names]
        biases = [
            np.zeros(len(weight), np.float16) if name.endswith("k_proj") else self._take(f"{name}.bias")
            for name, weight in zip(names, weights, strict=True)
        ]
        spec.weight, spec.bias = np.concatenate(weights), np.concatenate(biases)

    def _norm(self, spec: Any, name: str) -> None:
        spec.layer_norm.gamma, spec.layer_norm.beta = self._take(f"{name}.weight"), self._take(f"{name}.bias")

    def _attention(self, spec: Any, name: str, groups: Sequence[Sequence[str]]) -> None:
        for linear, group in zip(spec.linear, (*groups, ["out"]), strict=True):
            self.linear(linear, *(f"{name}.{part}_proj" for part in group))
        self._norm(spec, f"{name}_layer_norm")

    def half(self, spec: Any, half: str) -> None:
        spec.position_encodings.encodings = self._take(f"{half}.embed_positions.weight")
        self._norm(spec, f"{half}.layer_norm")
        for number, layer in enumerate(spec.layer):
            name = f"{half}.layers.{number}"
            self._attention(layer.self_attention, f"{name}.self_attn", [["q", "k", "v"]])
            if half == "decoder":
                self._attention(layer.attention, f"{name}.encoder_attn", [["q"], ["k", "v"]])
            self.linear(layer.ffn.linear_0, f"{name}.fc1")
            self.linear(layer.ffn.linear_1, f"{name}.fc2")
            self._norm(layer.ffn, f"{name}.final_layer_norm")
        if left := [name for name in self._unread if name.startswith(f"{half}.layers.")]:
            raise InputError(
                f"{self._path} has the tensor {left[0]}, which the Whisper of its config.json has no place for. "
                "Use the model's own config.json, and merge any adapter before saving."
            )
