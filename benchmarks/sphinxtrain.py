"""Our training against Debian's sphinxtrain (`bw`, then `map_adapt`), given the same stretches of speech and words.

It needs the packages sphinxtrain and pocketsphinx.
"""

import shutil
import struct
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import Bench, parser, table, words_of
from benchmarks.profiles import CLASS, trained
from benchmarks.recordings import jobs_of
from pipeline import systems
from pipeline.audio.pauses import read_pieces
from pipeline.files import write_lines
from pipeline.formats.spoken import read_reference
from pipeline.lexicon.dictionary import read_dictionary, stock_dictionary_path, write_dictionary
from pipeline.recognition.engine import transcribe
from pipeline.recognition.sphinx.acoustic_model import (
    read_acoustic_model,
    stock_acoustic_model,
    stock_folder,
    write_acoustic_model,
)
from pipeline.recognition.sphinx.engine import SphinxEngine, Voice, stock_model_path
from pipeline.recognition.sphinx.first_listen import cepstra_of
from pipeline.recognition.sphinx.frontend import mean_of
from pipeline.scoring.alignment import align
from pipeline.scoring.measures import measure
from pipeline.scoring.scorecard import percent
from pipeline.training.profile import ACOUSTIC_MODEL
from pipeline.training.speech import read_speech
from tasks.job import Job
from tasks.plan import pieces_of
from tasks.training import plan_profile

PROGRAMS = Path("/usr/lib/sphinxtrain")
_HEADER = b"s3\nversion 1.0\nendhdr\n"


def run(program: str | Path, folder: Path, **options: object) -> None:
    flags = (text for name, value in options.items() for text in (f"-{name}", str(value)))
    with (folder / "log").open("a") as log:
        subprocess.run([program, *flags], cwd=folder, stdout=log, stderr=log, check=True)


def write_corpus(folder: Path, speech: list[Path]) -> None:
    sounds, names, lines = {}, [], []
    for source in speech:
        sounds |= read_dictionary(source / "lexicon.dict")
        stretches, cepstra = read_speech(source)
        for stretch in stretches:
            names.append(name := f"stretch-{len(names)}")
            values = cepstra[stretch.first : stretch.end].astype("<f4")
            (folder / f"{name}.mfc").write_bytes(struct.pack("<i", values.size) + values.tobytes())
            lines.append(f"<s> {' '.join(word.word for word in stretch.words)} </s> ({name})")
    write_dictionary(folder / "words.dict", sounds)
    write_lines(folder / "names", names)
    write_lines(folder / "text", lines)


def adapted(folder: Path, speech: list[Path]) -> Path:
    """As its tutorial on adapting a model has it."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(stock_folder(), folder)
    write_corpus(folder, speech)
    weights = np.exp(stock_acoustic_model().log_weights).astype("<f4")
    (folder / "mixture_weights").write_bytes(
        _HEADER + struct.pack("<5i", 0x11223344, *weights.shape, weights.size) + weights.tobytes()
    )
    subprocess.run(["pocketsphinx_mdef_convert", "-text", "mdef", "mdef.txt"], cwd=folder, check=True)
    model = {"moddeffn": "mdef.txt", "ts2cbfn": ".ptm.", "meanfn": "means", "varfn": "variances"}
    model |= {"mixwfn": "mixture_weights", "tmatfn": "transition_matrices"}
    features = {"feat": "1s_c_d_dd", "svspec": "0-12/13-25/26-38", "cmn": "none", "agc": "none", "cepdir": "."}
    corpus = {"dictfn": "words.dict", "fdictfn": "noisedict", "ctlfn": "names", "lsnfn": "text"}
    run(PROGRAMS / "bw", folder, **model, **features, **corpus, accumdir=".")
    write_acoustic_model(new := folder / ACOUSTIC_MODEL, stock_acoustic_model())
    made = {"mapmeanfn": new / "means", "mapvarfn": new / "variances", "maptmatfn": new / "transition_matrices"}
    run(PROGRAMS / "map_adapt", folder, **model, **made, mapmixwfn="new_weights", accumdir=".")
    data = (folder / "new_weights").read_bytes()
    counts = np.frombuffer(data, "<f4", weights.size, data.index(b"endhdr\n") + 27).reshape(weights.shape).clip(1e-8)
    write_acoustic_model(new, replace(read_acoustic_model(new), log_weights=np.log(counts / counts.sum(-1)[..., None])))
    return new


def error_rate(job: Job, acoustic_model: Path) -> str:
    """One pass with the stock words. A whole run would adapt the model further, or set it aside if it fitted badly."""
    stage = pieces_of(job)
    wav, pieces = stage.audio.wav, read_pieces(stage.path)
    voice = Voice(cepstral_mean=mean_of(np.vstack(cepstra_of(wav, pieces))), model=acoustic_model)
    engine = SphinxEngine(stock_model_path(), stock_dictionary_path(), dict(systems.PRESETS["default"].decoder), voice)
    heard, _ = transcribe(engine, wav, pieces, f"{job.id}: pieces")
    return percent(measure(align(read_reference(job.reference.path), words_of(heard.segments)))["wer"])


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--lecture", choices=CLASS, default=CLASS[0], help="to test on; the other two are trained on")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    own = [job for job in jobs_of(bench, "talks") if job.id in CLASS]
    tested, others = next(j for j in own if j.id == arguments.lecture), [j for j in own if j.id != arguments.lecture]
    ours = trained(bench, others, f"without-{tested.id}")
    files = plan_profile([replace(job, captions=job.reference) for job in others], ours.path)
    theirs = adapted(bench.out / "sphinxtrain", [one.speech.path for one in files.model.alignments])
    bench.make([pieces_of(tested)])
    models = {"stock": stock_folder(), "sphinxtrain": theirs, "ours": ours.acoustic_model}
    table(("Acoustic model", "WER"), ((name, error_rate(tested, model)) for name, model in models.items()))


if __name__ == "__main__":
    main()
