"""Our own run of Whisper's encoder and decoder, against CTranslate2's."""

import json
import shutil

import ctranslate2
import numpy as np
import pytest
from ctranslate2.specs import WhisperSpec, model_spec
from faster_whisper import WhisperModel
from faster_whisper.audio import pad_or_trim

from pipeline.errors import InputError
from pipeline.recognition.transformer.token_tree import TokenTree
from pipeline.recognition.whisper.decoder import Decoder
from pipeline.recognition.whisper.loading.conversion import usable_alignment_heads
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.model import as_floats, load
from pipeline.recognition.whisper.tokens import Tokens
from tests.helpers import clip

MULTILINGUAL_SIZE = 51_866  # As in large-v3.


def their_text(folder, encoded, prompt, length, compute_type="float32"):
    """CTranslate2's greedy tokens, with the log probability of each."""
    model = ctranslate2.models.Whisper(str(folder), compute_type=compute_type, intra_threads=1)
    options = {"beam_size": 1, "suppress_tokens": [], "suppress_blank": False, "return_logits_vocab": True}
    view = ctranslate2.StorageView.from_array(encoded.astype(np.float32))
    (result,) = model.generate(view, [prompt], max_length=2 * length, **options)
    tokens = result.sequences_ids[0]
    logits = [np.array(step, float).ravel() for step in result.logits[0]]
    return tokens, [row[token] - np.logaddexp.reduce(row) for token, row in zip(tokens, logits, strict=False)]


@pytest.mark.parametrize("context", ["", "Milton's Lycidas. We turn to the gods."])
def test_scores_are_ctranslate2s(tiny, whisper, decoder, context):
    encoded, prompt = whisper.encode(clip(6, 9)[0].tobytes()), Tokens(tiny, len(decoder.output_weights)).prompt(context)
    tokens, theirs = their_text(tiny, encoded, prompt, 100)
    tree = TokenTree(decoder, decoder.cross_attention_kv(encoded), prompt)
    errors = np.abs(np.subtract(tree.log_probs(tree.root, tokens), theirs))
    assert len(tokens) > 40
    assert errors.mean() < 0.05
    assert errors.max() < 0.5
    assert max(tree.likeliest(tree.root), key=lambda pair: pair[1])[0] == tokens[0]


def test_the_encoders_output_is_ctranslate2s(tiny, whisper):
    samples = clip(6, 9)[0].tobytes()
    theirs = WhisperModel(str(tiny), compute_type="float32", cpu_threads=1)
    exact = np.array(theirs.encode(pad_or_trim(theirs.feature_extractor(as_floats(samples))[..., :-1])))
    assert np.linalg.norm(whisper.encode(samples) - exact) < 0.1 * np.linalg.norm(exact)


def test_a_branch_scores_the_same_alone_and_among_others(tiny, whisper, decoder):
    audio, tokens = (
        decoder.cross_attention_kv(whisper.encode(clip(5, 6)[0].tobytes())),
        Tokens(tiny, len(decoder.output_weights)),
    )
    text = tokens.encode(" The laurel was sacred to Apollo")
    alone, crowded = (TokenTree(decoder, audio, tokens.prompt()) for _ in range(2))
    for number in range(1100):  # More than the tree first has room for.
        crowded.child(crowded.extend(crowded.root, text[: number % len(text)]), 1000 + number)
    crowded.likeliest(len(crowded) - 1)
    longer = [*text, *tokens.encode(", the god of music")]
    assert crowded.log_probs(crowded.root, longer) == pytest.approx(alone.log_probs(alone.root, longer), abs=0.05)


def random_model(folder, quantization):
    """A multilingual Whisper of another shape, written by CTranslate2's own converter."""
    rng, width, spec = np.random.default_rng(0), 128, WhisperSpec(1, 2, 3, 2)

    def fill(layer, name, value):
        *_, part, kind = ["", *name.split("/")]
        rows = (
            {"linear_0": 3 * width}
            if "self_attention" in name
            else {"linear_1": 2 * width}
            if "attention" in name
            else {}
        )
        shape = {"weight": (rows.get(part, width), width), "bias": (rows.get(part, width),), "encodings": (1500, width)}
        if part in ("embeddings", "projection"):
            shape = {"weight": (MULTILINGUAL_SIZE, width), "bias": None}
        elif part.startswith("conv"):
            shape["weight"] = width, 80 if part == "conv1" else width, 3
        if (value is None or kind in ("bias", "encodings")) and (size := shape.get(kind, (width,))):
            setattr(layer, kind, (rng.normal(0, 0.15, size) + (kind == "gamma")).astype(np.float32))

    model_spec.visit_spec(spec, fill)
    names = ["<|endoftext|>", "<|startoftranscript|>", "<|en|>", "<|translate|>", "<|transcribe|>", "<|startoflm|>"]
    names += ["<|startofprev|>", "<|nospeech|>", "<|notimestamps|>"]
    spec.register_vocabulary([*map(str, range(MULTILINGUAL_SIZE - len(names) - 1)), *names, "<|0.00|>"])
    spec.validate()
    spec.optimize(quantization)
    spec.save(str(folder))
    first = MULTILINGUAL_SIZE - len(names) - 1
    return [first + names.index(f"<|{name}|>") for name in ("startoftranscript", "en", "transcribe", "notimestamps")]


@pytest.mark.parametrize("quantization", ["float32", "float16", "int8", "int16"])
def test_any_shape_and_quantisation_is_read(tmp_path, quantization):
    prompt = random_model(tmp_path, quantization)
    encoded = np.random.default_rng(1).normal(size=(1, 1500, 128))
    tokens, theirs = their_text(tmp_path, encoded, prompt, 12)
    decoder = Decoder(Weights(tmp_path / "model.bin"))
    tree = TokenTree(decoder, decoder.cross_attention_kv(encoded), prompt)
    assert len(tokens) > 5
    # Random weights round badly, so single tokens stray. A misread layer would move them all by whole nats.
    assert np.abs(np.subtract(tree.log_probs(tree.root, tokens), theirs)).mean() < 0.25
    (copy := tmp_path / "int8").mkdir()
    Weights(tmp_path / "model.bin").write_int8(copy / "model.bin")
    for name in ("config.json", "vocabulary.json"):
        shutil.copy(tmp_path / name, copy)
    assert their_text(copy, encoded, prompt, 12, "int8") == their_text(tmp_path, encoded, prompt, 12, "int8")


def test_a_multilingual_model_is_told_to_transcribe_english(tiny):
    english, multilingual = Tokens(tiny, 51_864), Tokens(tiny, MULTILINGUAL_SIZE)
    names = {
        token["id"]: token["content"] for token in json.loads((tiny / "tokenizer.json").read_text())["added_tokens"]
    }
    assert [names[token] for token in english.prompt()] == ["<|startoftranscript|>", "<|notimestamps|>"]
    assert [names[token] for token in multilingual.prompt()[1:3]] == ["<|en|>", "<|transcribe|>"]


def test_a_users_text_is_never_a_control_token(tiny):
    tokens = Tokens(tiny, 51_864)
    assert max(tokens.encode(" a <|endoftext|> b <|startofprev|>")) < tokens.end


@pytest.mark.parametrize(
    ("listed", "used"),
    [
        ([[0, 1], [1, 0]], [[0, 1], [1, 0]]),
        ([[0, 1], [5, 0]], [[1, 0], [1, 1]]),
        ([[0, 2]], [[1, 0], [1, 1]]),
        ([], [[1, 0], [1, 1]]),
        (None, [[1, 0], [1, 1]]),
    ],
)
def test_missing_or_impossible_alignment_heads_give_way_to_the_later_layers(listed, used):
    assert usable_alignment_heads(listed, layers=2, heads=2) == used


@pytest.mark.parametrize("size", [0, 10, 5_000_000])
def test_half_a_model_is_explained(tiny, tmp_path, size):
    shutil.copy(tiny / "config.json", tmp_path)
    with (tiny / "model.bin").open("rb") as file:
        (tmp_path / "model.bin").write_bytes(file.read(size))
    with pytest.raises(InputError, match=r"model\.bin is not a whole Whisper model"):
        load(str(tmp_path))
