"""Scores of one system on one lecture, and tables of them across systems and lectures."""

import csv
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipeline.language.current import comparable_words, language, using
from pipeline.language.language import Language
from pipeline.scoring.alignment import Pair, align, read_alignment, write_alignment
from pipeline.scoring.comparison import gained_and_lost, intervals
from pipeline.scoring.measures import measure, measure_lexicon, ranks_of
from pipeline.scoring.perplexity import LogProbs, log_probs, perplexity
from pipeline.storage.files import atomic, read_json, write_json
from pipeline.storage.tsv import as_cell

_CSV_COLUMNS = (
    "wer wcr rwcr words correct substitutions deletions insertions rare_words rare_correct rare_wer common_wer "
    "oov unrecognised extraneous perplexity common_perplexity cpu_seconds"
).split()

Scores = dict[str, Any]


@dataclass(frozen=True)
class Scorecard:
    """One system's result on one lecture: its alignment, its measures, and any language model's scores."""

    pairs: list[Pair]
    scores: Scores
    log_probs: LogProbs | None
    language: Language = field(default_factory=language)

    @classmethod
    def of(
        cls,
        reference: list[str],
        hypothesis: str,
        rare_rank: int,
        arpa: Path | None,
        vocabulary: Collection[str] | None,
    ) -> "Scorecard":
        """Score a hypothesis. `arpa` and `vocabulary` are None for an engine that has neither."""
        pairs = align(reference, comparable_words(hypothesis))
        scores = measure(pairs, rare_rank) | {"intervals": intervals(pairs, rare_rank)}
        if vocabulary is not None:
            scores |= measure_lexicon(pairs, vocabulary, language().dictionary)
        word_log_probs = log_probs(arpa, [reference]) if arpa else None
        return cls(
            pairs, scores | {"perplexity": perplexity(word_log_probs) if word_log_probs else None}, word_log_probs
        )

    def write(self, folder: Path) -> None:
        write_alignment(folder / "alignment.tsv", self.pairs)
        write_json(folder / "scores.json", self.scores)
        write_json(folder / "log-probs.json", {"log10": self.log_probs})

    @classmethod
    def read(cls, folder: Path, lecture_language: Language) -> "Scorecard":
        word_log_probs = read_json(folder / "log-probs.json")["log10"]
        pairs, scores = read_alignment(folder / "alignment.tsv"), read_json(folder / "scores.json")
        return cls(pairs, scores, word_log_probs, lecture_language)

    @classmethod
    def pooled(cls, cards: Sequence["Scorecard"]) -> "Scorecard":
        """Combine the scorecards of several lectures, by summing their counts before computing any rate.

        Counts of distinct words, such as "oov", are also summed, so a word counts once for each lecture that has it.
        """
        pairs = [pair for card in cards for pair in card.pairs]
        rare_rank = cards[0].scores["rare_rank"]
        ranks = []
        for card in cards:
            with using(card.language):
                ranks += ranks_of(card.pairs)
        scores = measure(pairs, rare_rank, ranks) | {"intervals": intervals(pairs, rare_rank, ranks)}
        for name in ("oov", "unrecognised", "extraneous", "cpu_seconds"):
            if all(name in card.scores for card in cards):
                scores[name] = sum(card.scores[name] for card in cards)
        word_log_probs = [value for card in cards for value in card.log_probs or ()] or None
        return cls(
            pairs,
            scores | {"perplexity": perplexity(word_log_probs) if word_log_probs else None},
            word_log_probs,
            cards[0].language,
        )


def side_by_side(cards: Mapping[str, Scorecard]) -> dict[str, Scores]:
    """Return each system's scores, with the measures that compare it with the others. The baseline is first."""
    all_log_probs = [card.log_probs for card in cards.values() if card.log_probs]
    baseline = next(iter(cards.values()))
    table = {}
    for name, card in cards.items():
        table[name] = card.scores | {"common_perplexity": card.log_probs and perplexity(card.log_probs, all_log_probs)}
        if card is not baseline:
            with using(card.language):
                table[name]["gained"], table[name]["lost"] = gained_and_lost(baseline.pairs, card.pairs)
    return table


def write_csv(path: Path, lectures: Mapping[str, Mapping[str, Scores]]) -> None:
    """Write a row of scores for each lecture and system."""
    # The byte-order mark tells spreadsheets that this is UTF-8.
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        table.writerow(["lecture", "system", *_CSV_COLUMNS])
        for lecture, systems in lectures.items():
            for system, scores in systems.items():
                cells = (scores.get(column) for column in _CSV_COLUMNS)
                table.writerow(
                    [as_cell(lecture), system, *(round(value, 4) if value is not None else "" for value in cells)]
                )


def percent(value: float | None) -> str:
    return "-" if value is None else f"{100 * value:.1f}"


def whole(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}"


def as_text(systems: Mapping[str, Scores]) -> str:
    """Format the systems' main scores as a plain-text table."""
    rare_rank = next(iter(systems.values()))["rare_rank"]
    rows = [("system", "WER %", "WCR %", f"RWCR-{rank_label(rare_rank)} %", "OOV", "common perplexity")]
    rows += [
        (
            name,
            percent(scores["wer"]),
            percent(scores["wcr"]),
            percent(scores["rwcr"]),
            whole(scores.get("oov")),
            whole(scores.get("common_perplexity")),
        )
        for name, scores in systems.items()
    ]
    name_width = max(len(row[0]) for row in rows)
    widths = [max(12, len(heading) + 2) for heading in rows[0][1:]]
    return "\n".join(name.ljust(name_width) + "".join(map(str.rjust, cells, widths)) for name, *cells in rows)


def rank_label(rank: int) -> str:
    """Abbreviate a round rank, as in "10K"."""
    return f"{rank // 1000}K" if rank and rank % 1000 == 0 else str(rank)
