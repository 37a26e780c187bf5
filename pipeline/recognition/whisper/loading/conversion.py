"""Converting a Hugging Face checkpoint of Whisper to CTranslate2's format, without PyTorch."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import InputError
from pipeline.progress import Progress
from pipeline.recognition.transformer.checkpoint import open_tensors, read_object
from pipeline.recognition.whisper.loading.vocabulary import checkpoint_vocabulary

_DIMENSION_KEYS = ("encoder_layers", "encoder_attention_heads", "decoder_layers", "decoder_attention_heads")
_MAX_LAYERS_OR_HEADS = 128


def read_config(folder: Path) -> dict[str, Any]:
    """Read a checkpoint's config.json, and raise InputError unless it describes a Whisper that can be converted."""
    config = read_object(path := folder / "config.json")
    if (model_type := config.get("model_type")) != "whisper":
        raise InputError(
            f"{path} describes a model of type {model_type}, not Whisper. Give --whisper-model a Whisper model."
        )
    for name in _DIMENSION_KEYS:
        if not isinstance(config.get(name), int) or not 0 < config[name] <= _MAX_LAYERS_OR_HEADS:
            raise InputError(f"{path} gives {name} as {config.get(name)}. Copy it from the original model.")
    if config.get("activation_function", "gelu") != "gelu" or config.get("scale_embedding"):
        raise InputError(
            f"{path} changes Whisper's activation_function or scale_embedding, which CTranslate2 cannot follow. "
            "Give --whisper-model another model."
        )
    return config


def convert(weights: Path, target: Path) -> None:
    """Convert a checkpoint's weights file into `target`: a model.bin in float16, a config.json and a vocabulary."""
    from ctranslate2.specs import WhisperSpec

    config, copier = read_config(weights.parent), _TensorCopier(weights)
    spec = WhisperSpec(*(config[name] for name in _DIMENSION_KEYS))
    copier.embeddings(spec.decoder)
    vocabulary = checkpoint_vocabulary(weights.parent, len(spec.decoder.embeddings.weight))
    copier.linear(spec.encoder.conv1, "encoder.conv1")
    copier.linear(spec.encoder.conv2, "encoder.conv2")
    copier.stack(spec.encoder, "encoder")
    copier.stack(spec.decoder, "decoder")
    _set_generation_config(spec.config, weights.parent, config, vocabulary)
    spec.register_vocabulary(vocabulary)
    spec.validate()
    spec.optimize("float16")
    spec.save(str(target))


def _set_generation_config(spec_config: Any, folder: Path, config: dict[str, Any], vocabulary: Sequence[str]) -> None:
    """Copy the suppressed tokens, the language tokens and the alignment heads into CTranslate2's configuration."""
    path = folder / "generation_config.json"
    settings = config | (read_object(path) if path.exists() else {})
    spec_config.suppress_ids = settings.get("suppress_tokens") or []
    spec_config.suppress_ids_begin = settings.get("begin_suppress_tokens") or []
    spec_config.lang_ids = list(range(vocabulary.index("<|startoftranscript|>") + 1, vocabulary.index("<|translate|>")))
    layers, heads = config["decoder_layers"], config["decoder_attention_heads"]
    spec_config.alignment_heads = usable_alignment_heads(settings.get("alignment_heads"), layers, heads)


def usable_alignment_heads(listed: object, layers: int, heads: int) -> list[list[int]]:
    """Return the [layer, head] pairs whose cross-attention is used to align words to the audio.

    These are the `listed` pairs, if the decoder has them all. Otherwise they are all heads in the later half of the
    layers, as in openai/whisper. A distilled model often keeps the list of its larger original, and CTranslate2 crashes
    if that list names a layer that the model lacks.
    """
    all_heads = [[layer, head] for layer in range(layers) for head in range(heads)]
    if isinstance(listed, list) and listed and all(pair in all_heads for pair in listed):
        return listed
    return all_heads[layers // 2 * heads :]


class _TensorCopier:
    """A copier of tensors, by their names in Transformers, into the parts of a CTranslate2 model specification."""

    def __init__(self, weights: Path) -> None:
        self._path, self._unread = weights, open_tensors(weights)
        self._total = len(self._unread)
        self._progress = Progress("tensors converted", self._total)

    def _take(self, name: str) -> NDArray[np.float16]:
        """Read a tensor as float16, and remove it from the unread ones."""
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
        """Copy the token embeddings and the output layer, which is the same table unless the checkpoint has both."""
        decoder.embeddings.weight = table = self._take("decoder.embed_tokens.weight")
        decoder.projection.weight = self._take("proj_out.weight") if "proj_out.weight" in self._unread else table

    def linear(self, spec: Any, *names: str) -> None:
        """Copy one or more linear layers into a single fused one. Whisper's key projections have no bias."""
        weights = [self._take(f"{name}.weight") for name in names]
        biases = [
            np.zeros(len(weight), np.float16) if name.endswith("k_proj") else self._take(f"{name}.bias")
            for name, weight in zip(names, weights, strict=True)
        ]
        spec.weight, spec.bias = np.concatenate(weights), np.concatenate(biases)

    def _layer_norm(self, spec: Any, name: str) -> None:
        spec.layer_norm.gamma, spec.layer_norm.beta = self._take(f"{name}.weight"), self._take(f"{name}.bias")

    def _attention(self, spec: Any, name: str, groups: Sequence[Sequence[str]]) -> None:
        """Copy an attention block. Each of `groups` names the projections that CTranslate2 fuses into one."""
        for linear, group in zip(spec.linear, (*groups, ["out"]), strict=True):
            self.linear(linear, *(f"{name}.{part}_proj" for part in group))
        self._layer_norm(spec, f"{name}_layer_norm")

    def stack(self, spec: Any, side: str) -> None:
        """Copy the position embeddings, layers and final layer norm of one `side`, "encoder" or "decoder"."""
        spec.position_encodings.encodings = self._take(f"{side}.embed_positions.weight")
        self._layer_norm(spec, f"{side}.layer_norm")
        for index, layer in enumerate(spec.layer):
            name = f"{side}.layers.{index}"
            self._attention(layer.self_attention, f"{name}.self_attn", [["q", "k", "v"]])
            if side == "decoder":
                self._attention(layer.attention, f"{name}.encoder_attn", [["q"], ["k", "v"]])
            self.linear(layer.ffn.linear_0, f"{name}.fc1")
            self.linear(layer.ffn.linear_1, f"{name}.fc2")
            self._layer_norm(layer.ffn, f"{name}.final_layer_norm")
        if unused := [name for name in self._unread if name.startswith(f"{side}.layers.")]:
            raise InputError(
                f"{self._path} has the tensor {unused[0]}, which the Whisper of its config.json has no place for. "
                "Use the model's own config.json, and merge any adapter before saving."
            )
