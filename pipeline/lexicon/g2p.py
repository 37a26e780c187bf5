"""Guessed pronunciations, from the programs bundled with Phonetisaurus."""

import importlib.util
import lzma
import os
import platform
import re
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from pipeline.errors import ToolError
from pipeline.files import write_lines
from pipeline.processes import ask_to_end_with_parent

ALIGNMENT = "models/g2p-alignment.txt.xz"
_SPELLING = re.compile(r"[a-z']{1,40}")
_JOINT_ORDER = 8


def run_bundled(program: str, *arguments: str, folder: Path) -> str:
    """Run a program in `folder`. Name files relative to it: MITLM splits paths at commas."""
    spec = importlib.util.find_spec("phonetisaurus")
    package = Path(spec.origin).parent if spec and spec.origin else Path()
    executable = package / "bin" / platform.machine() / program
    if not executable.exists():
        raise ToolError(f"{executable} is missing. Install the phonetisaurus wheel on x86-64 Linux.")
    result = subprocess.run(
        [executable, *arguments],
        cwd=folder,
        preexec_fn=ask_to_end_with_parent,
        env={**os.environ, "LD_LIBRARY_PATH": str(package / "lib" / platform.machine())},
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode:
        raise ToolError(
            f"{program} ended with status {result.returncode}: {result.stderr[-400:].strip()} "
            f"Check the free memory and the space in {folder}, then run again."
        )
    return result.stdout


def align(dictionary: Mapping[str, list[str]], target: Path) -> None:
    """Align letters with phones: the slow part of training, so its result ships."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_lines(
            folder / "lexicon",
            (f"{word}\t{p}" for word in dictionary if _SPELLING.fullmatch(word) for p in dictionary[word]),
        )
        options = "--seq1_del=false --seq2_del=true --seq1_max=2 --seq2_max=2 --grow=false".split()
        run_bundled("phonetisaurus-align", "--input=lexicon", "--ofile=aligned", *options, folder=folder)
        target.write_bytes(lzma.compress((folder / "aligned").read_bytes(), preset=9))


def train(alignment: Path, target: Path) -> None:
    with tempfile.TemporaryDirectory(dir=target.parent) as name:
        folder = Path(name)
        (folder / "aligned").write_bytes(lzma.decompress(alignment.read_bytes()))
        run_bundled("estimate-ngram", "-o", str(_JOINT_ORDER), "-t", "aligned", "-wl", "arpa", folder=folder)
        # Neither program reports a full disk, so check that each file came out whole.
        if not (folder / "arpa").read_bytes().rstrip().endswith(b"\\end\\"):
            raise ToolError(f"The g2p model was cut short. Free some space in {target.parent} and run again.")
        run_bundled("phonetisaurus-arpa2wfst", "--lm=arpa", "--ofile=fst", folder=folder)
        if not guess(folder / "fst", ["lecture"], 1):
            raise ToolError(f"The g2p model is unusable. Free some space in {target.parent} and run again.")
        (folder / "fst").replace(target)


def guess(model: Path, words: Iterable[str], count: int) -> dict[str, list[str]]:
    """Up to `count` pronunciations a word, best first. Words that get none are left out."""
    wanted = sorted({word for word in words if _SPELLING.fullmatch(word)})
    if not wanted:
        return {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_lines(folder / "words", wanted)
        options = [f"--model={model.resolve()}", "--wordlist=words", f"--nbest={count}", "--beam=500"]
        output = run_bundled("phonetisaurus-g2pfst", *options, folder=folder)
    guesses: dict[str, list[str]] = {}
    for line in output.splitlines():
        word, _score, phones = line.split("\t")
        if phones.strip() and phones.strip() not in guesses.get(word, ()):
            guesses.setdefault(word, []).append(phones.strip())
    return guesses
