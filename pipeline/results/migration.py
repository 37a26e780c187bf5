"""Writing manifests for a lecture's folder from a release that had none, so that Wikiscribe knows its own files."""

import os
from pathlib import Path

from pipeline.correction.rules import is_rule_file
from pipeline.errors import InputError
from pipeline.results.manifest import MANIFESTS, Manifest
from pipeline.results.ownership import is_our_json
from pipeline.storage.files import content_digest
from pipeline.transcript import Transcript

_SYSTEMS = "stock general naive similarity fast default best published whisper"
# The files that each of the two last stages wrote in those releases.
_FILE_NAMES = {
    "transcripts": "transcript.txt transcript.vtt transcript.srt transcript.json transcript-before-edits.json "
    "lecture.json rules.txt search.sqlite phrases.tsv summary.txt changes.tsv speakers.rttm articles.tsv sentences.txt "
    "terms.tsv mixture.json vocabulary.tsv lexicon.dict lexicon.tsv model.lm.bin model.arpa".split(),
    "report": ["report.html", "scores.json", "scores.csv", *(f"compare/{name}.txt" for name in _SYSTEMS.split())],
}


def inherited_manifest(folder: Path, stage: str) -> Manifest:
    """Return a stage's manifest, made from its old list of files in work/, or else from the usual file names."""
    if is_our_json(listed := folder / "work" / f"{stage}.json", "fingerprint", "files"):
        names = list(Manifest.read(listed).marks)
    elif is_our_json(folder / "lecture.json", "id", "system", "media"):
        names = [name for name in _FILE_NAMES[stage] if os.path.isfile(folder / name) and _could_be_ours(folder / name)]
    else:
        names = []
    return Manifest(None, {name: _original_text_mark(folder) if name == "transcript.txt" else "" for name in names})


def adopt(folder: Path) -> None:
    """Write manifests in a lecture's folder, if it has none."""
    if not (folder / MANIFESTS).is_dir():
        for stage, record in [(stage, inherited_manifest(folder, stage)) for stage in _FILE_NAMES]:
            record.write(folder / MANIFESTS / f"{stage}.json")


def _could_be_ours(path: Path) -> bool:
    """Tell whether Wikiscribe could have written a file. Only files with names that a user might choose are read."""
    if path.stem == "scores":
        return is_our_json(path.with_suffix(".json"), "systems")
    return path.name != "rules.txt" or is_rule_file(path)


def _original_text_mark(folder: Path) -> str:
    """Return the checksum that transcript.txt had when it was written, so that edits by hand are noticed."""
    try:
        return content_digest(Transcript.read(folder / "transcript.json").text.encode(errors="replace"))
    except (InputError, OSError):
        return ""
