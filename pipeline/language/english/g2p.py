"""Grapheme-to-phoneme (g2p) conversion: guessing how English words are pronounced, with a joint-sequence model.

Phonetisaurus trains and runs the model, but exists only for x86-64 Linux. On other platforms, sosap runs a smaller
model that is shipped with Wikiscribe.
"""

import importlib.util
import lzma
import os
import platform
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path

from pipeline.errors import ToolError
from pipeline.machine import run_program
from pipeline.storage.files import file_digest, shipped_path, write_lines

ALIGNMENT = "models/g2p-alignment.txt.xz"
PORTABLE_MODEL = "models/g2p-portable.fst.xz"
PORTABLE_ORDER = 5  # The n-gram order of the shipped model. At `_JOINT_ORDER` it would be ten times as large.
_JOINT_ORDER = 8
_BEAM = 500
_SPELLING = re.compile(r"[a-z']{1,40}")


@cache
def _programs() -> Path | None:
    """Return the folder of Phonetisaurus's programs, or None if there are none for this machine."""
    spec = importlib.util.find_spec("phonetisaurus")
    folder = Path(spec.origin).parent / "bin" / platform.machine() if spec and spec.origin else None
    return folder if folder and folder.is_dir() else None


def model_name(cache_folder: Path) -> str:
    """Return a hash that identifies the g2p model for this platform."""
    return file_digest(shipped_path(ALIGNMENT if _programs() else PORTABLE_MODEL), cache_folder / "digests")


def make_model(target: Path) -> None:
    """Write the model to `target`, by training it or by unpacking the portable one."""
    if _programs():
        train(shipped_path(ALIGNMENT), target)
    else:
        target.write_bytes(lzma.decompress(shipped_path(PORTABLE_MODEL).read_bytes()))


def run_bundled(program: str, *arguments: str, folder: Path) -> str:
    """Run one of Phonetisaurus's programs in `folder`, and return its output.

    File names in the arguments must be relative to that folder, because one of the programs, MITLM's estimate-ngram,
    splits a path at any comma in it.
    """
    if not (programs := _programs()):
        raise ToolError(f"{program} is missing. Install the phonetisaurus wheel on x86-64 Linux.")
    libraries = programs.parent.parent / "lib" / programs.name
    result = run_program([programs / program, *arguments], folder, {**os.environ, "LD_LIBRARY_PATH": str(libraries)})
    if result.returncode:
        raise ToolError(
            f"{program} ended with status {result.returncode}: {result.stderr[-400:].strip()} "
            f"Check the free memory and the space in {folder}, then run again."
        )
    return result.stdout


def align(dictionary: Mapping[str, list[str]], target: Path) -> None:
    """Align a dictionary's letters with its phones. This is the slow part of training, so its result is shipped."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_lines(
            folder / "lexicon",
            (f"{word}\t{phones}" for word in dictionary if _SPELLING.fullmatch(word) for phones in dictionary[word]),
        )
        options = "--seq1_del=false --seq2_del=true --seq1_max=2 --seq2_max=2 --grow=false".split()
        run_bundled("phonetisaurus-align", "--input=lexicon", "--ofile=aligned", *options, folder=folder)
        target.write_bytes(lzma.compress((folder / "aligned").read_bytes(), preset=9))


def train(alignment: Path, target: Path, order: int = _JOINT_ORDER) -> None:
    """Estimate an n-gram model over aligned letters and phones, and write it as a finite-state transducer."""
    with tempfile.TemporaryDirectory(dir=target.parent) as name:
        folder = Path(name)
        (folder / "aligned").write_bytes(lzma.decompress(alignment.read_bytes()))
        run_bundled("estimate-ngram", "-o", str(order), "-t", "aligned", "-wl", "arpa", folder=folder)
        # Neither program reports a full disk, so check that each file came out whole.
        if not (folder / "arpa").read_bytes().rstrip().endswith(b"\\end\\"):
            raise ToolError(f"The g2p model was cut short. Free some space in {target.parent} and run again.")
        run_bundled("phonetisaurus-arpa2wfst", "--lm=arpa", "--ofile=fst", folder=folder)
        if not guess(folder / "fst", ["lecture"], 1):
            raise ToolError(f"The g2p model is unusable. Free some space in {target.parent} and run again.")
        (folder / "fst").replace(target)


def guess(model: Path, words: Iterable[str], count: int) -> dict[str, list[str]]:
    """Return up to `count` pronunciations for each word, best first. Words that get none are left out."""
    wanted = sorted({word for word in words if _SPELLING.fullmatch(word)})
    guesses: dict[str, list[str]] = {}
    guesser = _by_phonetisaurus if _programs() else _by_sosap
    for word, phones in guesser(model, wanted, count) if wanted else ():
        if phones and phones not in guesses.get(word, ()):
            guesses.setdefault(word, []).append(phones)
    return guesses


def _by_phonetisaurus(model: Path, words: list[str], count: int) -> Iterator[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as name:
        write_lines(Path(name) / "words", words)
        options = [f"--model={model.resolve()}", "--wordlist=words", f"--nbest={count}", f"--beam={_BEAM}"]
        output = run_bundled("phonetisaurus-g2pfst", *options, folder=Path(name))
    for line in output.splitlines():
        word, _score, phones = line.split("\t")
        yield word, phones.strip()


def _by_sosap(model: Path, words: list[str], count: int) -> Iterator[tuple[str, str]]:
    from sosap import Model

    loaded = Model(str(model))
    return ((word, " ".join(phones)) for word in words for phones in loaded.phoneticize_sampling(word, count, _BEAM))
