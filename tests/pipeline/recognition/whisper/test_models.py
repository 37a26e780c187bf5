"""Any Whisper: converting, completing, finding and refusing models, and the memory and device that they get."""

import hashlib
import io
import json
import os
import pickle
import shutil
import zipfile
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from types import SimpleNamespace

import ctranslate2
import faster_whisper
import huggingface_hub
import ml_dtypes
import numpy as np
import pytest
from filelock import FileLock, Timeout
from hypothesis import given
from hypothesis import strategies as st
from safetensors.numpy import load_file, save_file
from tokenizers import Tokenizer

from pipeline import machine
from pipeline.errors import InputError, ToolError
from pipeline.formats.courses.lecture import Lecture
from pipeline.language.codes import language_of
from pipeline.recognition.whisper import detection
from pipeline.recognition.whisper.decoder import Decoder
from pipeline.recognition.whisper.device import chosen_device
from pipeline.recognition.whisper.loading import decoder_graph, memory
from pipeline.recognition.whisper.loading.preparation import model_folder
from pipeline.recognition.whisper.loading.vocabulary import converted_vocabulary, fitting_tokenizer
from pipeline.recognition.whisper.loading.weights import Weights
from pipeline.recognition.whisper.model import Whisper, load
from pipeline.recognition.whisper.tokens import Tokens
from pipeline.settings import Settings
from tasks.options import Options
from tasks.run import Run
from tests.checkpoints import TINY, Shape, random_checkpoint, real_tokenizer
from tests.helpers import SAMPLE_AUDIO, clip, serving, wikiscribe

# Of the model.bin that ct2-transformers-converter 4.9.4 makes of openai/whisper-tiny, with --quantization float16.
OFFICIAL = "c2bb6f1c8413e75b862ba4b4c38466ffce6b63ff87d9b191a1d82c82540f687d"
V3_PROMPT = [50258, 50259, 50360, 50364]  # To transcribe English without times.


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return random_checkpoint(tmp_path_factory.mktemp("v3"), Shape(is_v3=True))


@pytest.fixture(scope="module")
def converted(original):
    return model_folder(str(original))


@pytest.fixture
def checkpoint(original, tmp_path):
    return shutil.copytree(original, tmp_path / "tuned")


def ready(folder):
    return model_folder(str(folder), folder.parent / "cache")


def change_json(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def take_tensors(folder):
    tensors = load_file(folder / "model.safetensors")
    (folder / "model.safetensors").unlink()
    return tensors


def test_a_checkpoint_by_name_is_what_the_official_converter_makes():
    folder = model_folder(TINY)
    assert hashlib.sha256((folder / "model.bin").read_bytes()).hexdigest() == OFFICIAL
    config = json.loads((folder / "config.json").read_text())
    assert config["alignment_heads"] == [[2, 2], [3, 0], [3, 2], [3, 3], [3, 4], [3, 5]]
    assert (config["lang_ids"], config["suppress_ids_begin"]) == (list(range(50259, 50358)), [220, 50257])


def test_the_copy_in_8_bits_gives_what_ctranslate2_makes_for_itself():
    whisper, samples = Whisper(TINY), clip(1, 2)[0].tobytes()

    def hearing():
        encoded = whisper.encode(samples)
        return encoded.tobytes(), whisper.align(encoded, ["His", "body", "was", "never", "found."], 500)

    ours = hearing()
    whisper._model = faster_whisper.WhisperModel(str(model_folder(TINY)), "cpu", compute_type="int8", cpu_threads=1)
    assert ours == hearing()


def test_the_batch_does_not_change_the_text():
    whisper = Whisper(TINY)
    windows = [whisper.encode(clip(n, n + 1)[0].tobytes()) for n in (1, 5)]
    together = whisper.decode(windows)
    assert together == [whisper.decode([window])[0] for window in windows]
    assert "never found" in " ".join(together[0])


def test_shards_in_bfloat16_with_an_output_layer_of_their_own(checkpoint):
    tensors = {name: values.astype(ml_dtypes.bfloat16) for name, values in take_tensors(checkpoint).items()}
    tensors["proj_out.weight"] = -tensors["model.decoder.embed_tokens.weight"]
    places = {name: f"model-{number % 2}.safetensors" for number, name in enumerate(tensors)}
    for shard in set(places.values()):
        save_file({name: tensors[name] for name in tensors if places[name] == shard}, checkpoint / shard)
    (checkpoint / "model.safetensors.index.json").write_text(json.dumps({"weight_map": places}))
    decoder = Decoder(Weights(ready(checkpoint) / "model.bin"))
    np.testing.assert_allclose(decoder.output_weights, tensors["proj_out.weight"].astype(np.float32), atol=1e-7)
    assert np.array_equal(decoder.embeddings, -decoder.output_weights)


def save_as_pytorch(tensors, path, rebuilder=b"torch._utils\n_rebuild_tensor_v2"):
    """torch.save's archive. Each tensor is stored transposed and after padding, as a view may be."""

    def plain(value):
        return pickle.dumps(value, 2)[2:-1]

    state = io.BytesIO()
    with zipfile.ZipFile(path, "w") as archive:
        for key, (name, values) in enumerate(tensors.items()):
            stored = np.asfortranarray(values)
            archive.writestr(f"model/data/{key}", bytes(6) + stored.tobytes("F"))
            storage = b"(" + plain("storage") + b"ctorch\nHalfStorage\n" + plain(str(key)) + plain("cpu") + b"tQ"
            place = plain(3) + plain(values.shape) + plain(tuple(stride // 2 for stride in stored.strides))
            state.write(plain(name) + b"c" + rebuilder + b"\n(" + storage + place + b"tRs")
        archive.writestr("model/data.pkl", b"\x80\x02ccollections\nOrderedDict\n)R" + state.getvalue() + b".")


def test_an_older_checkpoint_gives_the_same_model(checkpoint, converted):
    save_as_pytorch(take_tensors(checkpoint), checkpoint / "pytorch_model.bin")
    tokenizer = real_tokenizer(is_v3=True)
    added = {token["content"]: token["id"] for token in tokenizer["added_tokens"] if token["id"] <= V3_PROMPT[-1]}
    (checkpoint / "tokenizer.json").unlink()
    (checkpoint / "vocab.json").write_text(json.dumps(tokenizer["model"]["vocab"]))
    (checkpoint / "added_tokens.json").write_text(json.dumps(added))
    for name in ("model.bin", "vocabulary.json"):
        assert (ready(checkpoint) / name).read_bytes() == (converted / name).read_bytes()


def test_a_pickle_that_holds_more_than_tensors_is_refused(checkpoint):
    save_as_pytorch(take_tensors(checkpoint), checkpoint / "pytorch_model.bin", b"builtins\nprint")
    with pytest.raises(InputError, match=r"pytorch_model\.bin cannot be read.*builtins\.print"):
        ready(checkpoint)


def test_a_model_is_prepared_once_until_its_files_change(checkpoint, monkeypatch):
    first = ready(checkpoint)
    with monkeypatch.context() as patched:
        patched.delattr(decoder_graph, "write_decoder")
        assert Decoder(Weights(ready(checkpoint) / "model.bin")).output_weights.shape == (51_866, 128)
    change_json(checkpoint / "config.json", alignment_heads=[[31, 0]])  # As a distilled model keeps its teacher's.
    second = ready(checkpoint)
    assert not first.exists()
    assert json.loads((second / "config.json").read_text())["alignment_heads"] == [[1, 0], [1, 1]]


def test_a_distilled_model_gets_heads_that_it_has_and_only_english(converted, tmp_path):
    (folder := tmp_path / "faster-distil-whisper-large-v3").mkdir()
    for name in ("model.bin", "config.json", "vocabulary.json"):
        shutil.copy(converted / name, folder)
    change_json(folder / "config.json", alignment_heads=[[7, 0], [25, 6]])
    given = (folder / "config.json").read_bytes()
    assert json.loads((ready(folder) / "config.json").read_text())["alignment_heads"] == [[1, 0], [1, 1]]
    assert (folder / "config.json").read_bytes() == given
    for name in (str(folder), "distil-large-v2", "distil-whisper/distil-large-v3.5-ct2"):
        assert not detection.supports_language(ready(folder), name, language_of("de"))
    assert detection.supports_language(ready(folder), "someone/distil-whisper-large-v3-german", language_of("de"))


@pytest.mark.parametrize("has_older_tokenizer", [False, True])
def test_a_v3_folder_is_completed(converted, tmp_path, has_older_tokenizer):
    (bare := tmp_path / "bare").mkdir()
    for name in ("model.bin", "config.json", "vocabulary.json"):
        shutil.copy(converted / name, bare)
    if has_older_tokenizer:
        (bare / "tokenizer.json").write_text(json.dumps(real_tokenizer()))
    before, whisper = sorted(bare.iterdir()), Whisper(str(bare), Settings(cache=str(tmp_path / "cache")))
    assert whisper._model.get_prompt(whisper._tokenizer, [], True) == V3_PROMPT
    assert Tokens(ready(bare), 51_866).prompt() == V3_PROMPT
    assert [word.text for word in whisper.align(whisper.encode(bytes(32_000)), ["Milton"], 100)] == ["Milton"]
    assert sorted(bare.iterdir()) == before


@pytest.fixture(scope="module")
def real_and_rebuilt():
    folder = model_folder(TINY)
    rebuilt = fitting_tokenizer(folder / "absent", converted_vocabulary(folder, 51_865))
    return Tokenizer.from_file(str(folder / "tokenizer.json")), rebuilt


@given(
    st.text() | st.lists(st.sampled_from([" Lycidas", "'s", " 1637", "β", "  ", "tokenization", "..."])).map("".join)
)
def test_a_rebuilt_tokenizer_is_the_real_one(real_and_rebuilt, text):
    real, rebuilt = (tokenizer.encode(text, add_special_tokens=False).ids for tokenizer in real_and_rebuilt)
    assert rebuilt == real
    assert real_and_rebuilt[1].decode(rebuilt) == text


def with_tensor(name, value):
    def spoil(folder):
        tensors = take_tensors(folder)
        tensors[name] = np.full(128, value, np.float32)
        save_file(tensors, folder / "model.safetensors")

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: (folder / "tokenizer.json").unlink(), "has no tokenizer"),
        (lambda folder: (folder / "tokenizer.json").write_text(json.dumps(real_tokenizer())), "another model's"),
        (lambda folder: (folder / "config.json").unlink(), r"config\.json cannot be read"),
        (lambda folder: change_json(folder / "config.json", model_type="wav2vec2"), "wav2vec2, not Whisper"),
        (lambda folder: change_json(folder / "config.json", decoder_layers=3), "lacks the tensor decoder.layers.2"),
        (lambda folder: change_json(folder / "config.json", decoder_layers=1), "has no place for"),
        (lambda folder: change_json(folder / "config.json", decoder_attention_heads=3), "3 heads"),
        (lambda folder: os.truncate(folder / "model.safetensors", 10**6), "git lfs pull"),
        (lambda folder: (folder / "model.safetensors").rename(folder / "adapter_config.json"), "only an adapter"),
        (with_tensor("model.encoder.conv1.bias", 1e6), "too large or not numbers"),
    ],
)
def test_a_broken_checkpoint_is_explained_and_leaves_nothing(checkpoint, spoil, message):
    spoil(checkpoint)
    with pytest.raises(InputError, match=message):
        ready(checkpoint)
    assert not list(checkpoint.parent.glob("cache/**/model.bin"))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("small-en", r"Did you mean small\.en\?.*tiny\.en, tiny, base"),
        ("./tunde", r"Did you mean tuned\?"),
        ("/no/such/folder", "no Whisper model or folder"),
        ("tuned/model.safetensors", "is a file"),
    ],
)
def test_a_mistyped_model_gets_the_right_names(checkpoint, monkeypatch, name, message):
    monkeypatch.chdir(checkpoint.parent)
    with pytest.raises(InputError, match=message):
        model_folder(name)


def test_a_mirror_serves_a_short_name_and_is_asked_once(original, tmp_path):
    asked = []

    class Mirror(BaseHTTPRequestHandler):
        """It holds one model, under the name of OpenAI's."""

        def do_HEAD(self):
            asked.append(self.path)
            body = b""
            if self.path.startswith("/api/models/openai/whisper-large-v3-turbo"):
                files = [{"rfilename": path.name} for path in original.iterdir()]
                body = json.dumps({"id": "openai/whisper-large-v3-turbo", "siblings": files}).encode()
            elif self.path.startswith("/openai/whisper-large-v3-turbo/resolve/"):
                body = (original / Path(self.path).name).read_bytes()
            self.send_response(200 if body else 404)
            headers = {"Content-Length": len(body), "ETag": hashlib.sha256(body).hexdigest(), "X-Repo-Commit": "a" * 40}
            for name, value in headers.items():
                self.send_header(name, str(value))
            self.end_headers()
            return body

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

    with serving(Mirror) as address:
        places = {name: str(tmp_path / name) for name in ("HF_HOME", "HF_HUB_CACHE", "XDG_CONFIG_HOME")}
        environment = {**os.environ, **places, "HF_ENDPOINT": address, "WIKISCRIBE_CACHE": str(tmp_path / "cache")}
        mistyped = "transcribe", SAMPLE_AUDIO, "--whisper-model", "openai/whisper-smal", "--out", tmp_path / "out"
        assert "Did you mean openai/whisper-small?" in wikiscribe(*mistyped, env=environment, fails=True).stderr
        assert not (tmp_path / "out").exists()
        wikiscribe("setup", "--whisper-model", "turbo", "--yes", env=environment)
        asked.clear()
        wikiscribe("setup", "--yes", env=environment)
    assert not asked
    assert Weights(next(tmp_path.glob("cache/whisper/turbo-*/model.bin"))).mel_bins == 128


def test_what_faster_whisper_has_downloaded_is_used_offline(converted, tmp_path, monkeypatch):
    repository = tmp_path / "models--Systran--faster-whisper-large-v3"
    shutil.copytree(converted, repository / "snapshots/abc", ignore=shutil.ignore_patterns("decoder-*"))
    (repository / "refs").mkdir()
    (repository / "refs/main").write_text("abc")
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setattr(huggingface_hub, "model_info", lambda *_, **__: pytest.fail("The hub was asked."))
    assert (model_folder("large-v3", tmp_path / "cache") / "model.bin").samefile(repository / "snapshots/abc/model.bin")


def test_batches_and_workers_follow_the_model_and_the_memory(converted, monkeypatch):
    small = SimpleNamespace(layers=12, heads=12, width=768, parameters=244e6)
    large = SimpleNamespace(layers=32, heads=20, width=1280, parameters=1550e6)
    assert [memory.batch_size(small, free) for free in (64e9, 2e9, 1e8)] == [6, 2, 1]
    assert memory.batch_size(large, 64e9) == 1
    monkeypatch.setattr(machine, "cores", lambda: 16)
    for free, workers in ((64 * 10**9, 4), (5 * 10**9, 2), (10**9, 1)):
        monkeypatch.setattr(machine, "free_memory", lambda free=free: free)
        assert (memory.workers_for(converted), memory.workers_for(converted, 7)) == (workers, 7)


@pytest.fixture
def pretend_gpu(monkeypatch):
    """The CPU stands in for a GPU. It lists the devices that were asked for."""
    asked, real = [], faster_whisper.WhisperModel

    def on_cpu(folder, device, **options):
        asked.append(device)
        return real(folder, "cpu", **options)

    monkeypatch.setattr(ctranslate2, "get_cuda_device_count", lambda: 1)
    monkeypatch.setattr(faster_whisper, "WhisperModel", on_cpu)
    return asked


def test_with_no_gpu_cuda_is_refused_and_auto_takes_the_cpu(checkpoint, monkeypatch):
    monkeypatch.setattr(ctranslate2, "get_cuda_device_count", lambda: 0)
    assert chosen_device(str(checkpoint), Settings(device="auto")) == "cpu"
    with pytest.raises(InputError, match=r"finds no NVIDIA GPU.*--device cpu"):
        chosen_device(str(checkpoint), Settings(device="cuda"))


def test_a_gpu_without_its_libraries_is_found_out_before_the_run(checkpoint, pretend_gpu, monkeypatch):
    def encode(*_):
        raise RuntimeError("Library libcublas.so.12 is not found")

    monkeypatch.setattr(Whisper, "encode", encode)
    assert chosen_device(str(checkpoint), Settings(device="auto")) == "cpu"
    with pytest.raises(InputError, match="libcublas"):
        chosen_device(str(checkpoint), Settings(device="cuda"))


def test_one_process_at_a_time_has_the_gpu(original, converted, pretend_gpu, tmp_path):
    options = Options.of({"out": tmp_path, "whisper_model": str(original), "device": "auto"}, {}).ready()
    assert not pretend_gpu  # The process that forks the workers never touches it.
    stages = Run.of([Lecture("talk", SAMPLE_AUDIO)], options, None).stages()
    on_gpu = [stage.name for stage in stages if stage.process_resources() == {machine.gpu_name(): 1}]
    assert on_gpu == ["whisper-part"]  # One part, so that the model is loaded once.
    model = load(str(original), options.parsed_settings())
    assert pretend_gpu == ["cuda"]
    turn = FileLock(next(converted.parent.glob(".gpu-*")), timeout=0)
    with pytest.raises(Timeout):
        turn.acquire()
    del model
    with turn:
        assert turn.is_locked


def test_each_card_of_a_cluster_has_its_own_name(monkeypatch):
    names = set()
    for host, card in (("a", "0"), ("a", "1,0"), ("b", "0"), ("b", "MIG-GPU-8932/1/0")):
        monkeypatch.setattr(machine.socket, "gethostname", lambda host=host: host)
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", card)
        names.add(machine.gpu_name())
    assert len(names) == 4
    assert not any("/" in name for name in names)


def test_a_full_gpu_is_not_taken_for_a_damaged_model(original, converted, monkeypatch):
    def full(*_, **__):
        raise RuntimeError("CUDA failed with error out of memory")

    monkeypatch.setattr(faster_whisper, "WhisperModel", full)
    with pytest.raises(ToolError, match=r"The GPU failed.*Stop what else is using it"):
        load(str(original), Settings(device="cuda"))
