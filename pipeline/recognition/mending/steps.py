"""The steps of mending that follow the proposals: shortlisting, scoring, and deciding. Each fills one folder."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.progress import tracked
from pipeline.recognition.changes import CHANGES, SUGGESTIONS, write_changes
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.classifiers import Classifiers
from pipeline.recognition.mending.deciding import decide
from pipeline.recognition.mending.decisions import DECISIONS, write_decisions
from pipeline.recognition.mending.draft import window_drafts
from pipeline.recognition.mending.evidence import (
    ALTERNATIVES,
    Alternative,
    by_window,
    read_alternatives,
    write_alternatives,
)
from pipeline.recognition.mending.features import Features
from pipeline.recognition.mending.interfaces import Scorer
from pipeline.recognition.mending.rewriting import alternative_arcs, as_changes, rewrite
from pipeline.recognition.mending.rules import FirstTextKind
from pipeline.recognition.mending.shortlist import shortlist
from pipeline.recognition.mending.sources import Sources
from pipeline.recognition.mending.spelling import Speller
from pipeline.recognition.parts import Result, windows_for_part
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript

_BACKGROUNDS = "backgrounds.json"


def alternatives_in(folders: Iterable[Path]) -> list[Alternative]:
    """Return the alternatives that are stored in some folders, in the order of the folders."""
    return [alternative for folder in folders for alternative in read_alternatives(folder / ALTERNATIVES)]


def write_shortlist(
    folder: Path, first_text: Transcript, kind: FirstTextKind, proposed: Sequence[Alternative], biasing: Biasing
) -> None:
    """Store the alternatives that are worth scoring in full, and the article sentences that match each window."""
    finder = CandidateFinder(biasing, kind)
    write_alternatives(folder / ALTERNATIVES, shortlist(first_text, proposed, biasing, finder))
    backgrounds = [biasing.background(window) for window in window_drafts(first_text)]
    write_json(folder / _BACKGROUNDS, {"windows": backgrounds})


def read_backgrounds(shortlist_folder: Path) -> list[str]:
    """Return the article sentences that the neural language model reads before each window, by the window's id."""
    return list(read_json(shortlist_folder / _BACKGROUNDS)["windows"])


def write_scores(
    folder: Path,
    first_text: Transcript,
    shortlisted: Sequence[Alternative],
    load_scorer: Callable[[], Scorer],
    *,
    part: int,
    parts: int,
    label: str,
) -> None:
    """Store one scorer's evidence for its share of the shortlisted alternatives.

    The windows that have alternatives are divided into up to `parts` shares, and `part` selects one. If that share is
    empty, the scorer is not loaded.
    """
    alternatives_by_window = by_window(shortlisted)
    windows = [window for window in window_drafts(first_text) if window.id in alternatives_by_window]
    scored: list[Alternative] = []
    if part_windows := windows_for_part(windows, part, parts):
        scorer = load_scorer()
        for window in tracked(part_windows, f"{label}, windows", len(part_windows)):
            alternatives = alternatives_by_window[window.id]
            scores = scorer.score(window, alternatives)
            for alternative, evidence in zip(alternatives, scores, strict=True):
                scored.append(replace(alternative, evidence=evidence))
    write_alternatives(folder / ALTERNATIVES, scored)


def mend(
    folder: Path,
    first_text: Transcript,
    *,
    features: Features,
    models: Classifiers,
    speller: Speller,
    sources: Sources,
    proposed: Sequence[Alternative],
    is_captions: bool,
) -> Result:
    """Decide each term, and return the mended windows, with the rejected and replaced words as lattice arcs.

    The tables of changes, suggestions and decisions are written into `folder`.
    """
    decided = decide(features, models)
    mended, changes = rewrite(first_text, decided.changes, speller, sources.of, is_captions)
    write_changes(folder / CHANGES, changes)
    write_changes(folder / SUGGESTIONS, as_changes(first_text, decided.suggestions, sources.of))
    write_decisions(folder / DECISIONS, first_text, decided, proposed, sources)
    return mended, alternative_arcs(first_text, decided.weighed, decided.changes)
