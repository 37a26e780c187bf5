"""Hugging Face checkpoints of any of Whisper's shapes, with random weights and the real tokens."""

import json
from dataclasses import dataclass

import numpy as np
from huggingface_hub import hf_hub_download
from safetensors.numpy import save_file

TINY = "openai/whisper-tiny"


@dataclass(frozen=True)
class Shape:
    width: int = 128
    encoder_layers: int = 1
    decoder_layers: int = 2
    is_v3: bool = False  # With 128 mel bins, and one more language.


def real_tokenizer(is_v3=False):
    """The contents of tokenizer.json."""
    with open(hf_hub_download(TINY, "tokenizer.json"), encoding="utf-8") as file:
        tokenizer = json.load(file)
    added = tokenizer["added_tokens"]
    if is_v3:
        place = [token["content"] for token in added].index("<|translate|>")
        added.insert(place, added[place] | {"content": "<|yue|>"})
        for token in added[place + 1 :]:
            token["id"] += 1
    return tokenizer | {"post_processor": None}


def random_tensors(shape):
    rng, width = np.random.default_rng(0), shape.width
    # Slices of one pool, since drawing a billion numbers takes long.
    pool = (rng.standard_normal(52_000 * width, np.float32) * width**-0.5).astype(np.float16)
    sizes = {"decoder.embed_tokens.weight": (51_865 + shape.is_v3, width)}

    def layer(name, *size):
        sizes[f"{name}.weight"] = size
        if not name.endswith("k_proj"):
            sizes[f"{name}.bias"] = size[:1]

    layer("encoder.conv1", width, 128 if shape.is_v3 else 80, 3)
    layer("encoder.conv2", width, width, 3)
    for half, layers, positions in (("encoder", shape.encoder_layers, 1500), ("decoder", shape.decoder_layers, 448)):
        sizes[f"{half}.embed_positions.weight"] = positions, width
        layer(f"{half}.layer_norm", width)
        for name in (f"{half}.layers.{number}" for number in range(layers)):
            for attention in ("self_attn", "encoder_attn")[: 1 + (half == "decoder")]:
                for part in ("q", "k", "v", "out"):
                    layer(f"{name}.{attention}.{part}_proj", width, width)
                layer(f"{name}.{attention}_layer_norm", width)
            layer(f"{name}.fc1", 4 * width, width)
            layer(f"{name}.fc2", width, 4 * width)
            layer(f"{name}.final_layer_norm", width)
    tensors = {}
    for name, size in sizes.items():
        values = pool[rng.integers(len(pool) - np.prod(size)) :][: np.prod(size)].reshape(size)
        tensors[f"model.{name}"] = values + 1 if name.endswith("layer_norm.weight") else values
    return tensors


def random_checkpoint(folder, shape):
    folder.mkdir(parents=True, exist_ok=True)
    config = {"model_type": "whisper", "encoder_layers": shape.encoder_layers, "decoder_layers": shape.decoder_layers}
    config |= {f"{half}_attention_heads": shape.width // 64 for half in ("encoder", "decoder")}
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "tokenizer.json").write_text(json.dumps(real_tokenizer(shape.is_v3)))
    save_file(random_tensors(shape), folder / "model.safetensors")
    return folder
