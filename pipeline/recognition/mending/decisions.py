"""Writing decisions.tsv, which tells the user what mending decided about each term, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from pipeline.language.current import as_spoken
from pipeline.lexicon.user_terms import Source
from pipeline.recognition.mending.deciding import Decisions, Ruling
from pipeline.recognition.mending.draft import Draft, window_drafts
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.proposals import MAX_USER_TERM_SPAN_UNITS
from pipeline.recognition.mending.rewriting import Choice
from pipeline.recognition.mending.sources import Sources
from pipeline.storage.tsv import as_text_cell, write_tsv
from pipeline.transcript import Transcript

DECISIONS = "decisions.tsv"
_SCORE_COLUMNS = "audio", "prompted", "neural", "ngram", "distance"  # These show the scores of a term's best place.
_COLUMNS = "term", "verdict", "rule", "probability", "sources", "written", "changed", *_SCORE_COLUMNS, "places"
# These values fill the column "rule" for a user term that no rule forbade, but that was never scored.
NOT_PROMISING = "not-promising"  # It was proposed, but did not reach the shortlist.
NOTHING_ALIKE = "nothing-alike"  # It was never proposed.
EVERYDAY_WORD = "everyday-word"  # It is too common a word to be looked for.
_SOURCES_ALWAYS_REPORTED = {Source.GLOSSARY, Source.TITLE, Source.KEYWORDS}
_MAX_PLACES_LISTED = 200  # A spreadsheet's cell holds only 32,767 characters.


class Verdict(StrEnum):
    """What became of a term. The file's rows are sorted in this order."""

    CHANGED = "changed"
    SUGGESTED = "suggested"
    WRITTEN = "already-written"
    REFUSED = "refused"
    NOT_HEARD = "not-heard"


@dataclass(frozen=True)
class _TermDecision:
    """The contents of one row of the file."""

    spelling: str
    verdict: Verdict
    rule: str
    times_written: int  # How often the first text has the term.
    rulings: Sequence[Ruling]  # The changes that were made come first, and then the others from the likeliest down.


def write_decisions(
    path: Path, first_text: Transcript, decided: Decisions, proposed: Iterable[Alternative], sources: Sources
) -> None:
    """Write a row for each term that was scored, and for each term of the glossary, title and keywords.

    `proposed` includes the alternatives that never reached the shortlist. Those that are user terms are reported too.
    """
    drafts = window_drafts(first_text)
    times_written = _count_terms(drafts, sources)
    rulings_by_term = _group_by_term(decided.rulings, _refusals_before_scoring(proposed, sources))
    decisions = [
        *_proposed_terms(rulings_by_term, decided.suggestions, times_written, sources),
        *_terms_never_proposed(rulings_by_term, times_written, sources),
    ]
    decisions.sort(key=lambda decision: list(Verdict).index(decision.verdict))
    write_tsv(path, _COLUMNS, (_row(decision, drafts, sources) for decision in decisions))


def _refusals_before_scoring(proposed: Iterable[Alternative], sources: Sources) -> Iterator[Ruling]:
    """Yield a refusal for each proposal of a user term, nearest in sound first. Skip places that have the term."""
    of_user_terms = (alternative for alternative in proposed if alternative.evidence["is_user_term"])
    for alternative in sorted(of_user_terms, key=lambda alternative: alternative.evidence["distance"]):
        term = sources.term_name(as_spoken(alternative.rewording.text))
        if sources.term_name(as_spoken(alternative.old)) != term:
            yield Ruling(Choice(alternative, 0), term, 0, alternative.veto or NOT_PROMISING)


def _count_terms(drafts: Iterable[Draft], sources: Sources) -> Counter[str]:
    """Return how often the first text has each user term and each uncommon word, by the term's name."""
    user_term_words = {term.words for term in sources.speller.user_terms}
    counts: Counter[str] = Counter()
    for draft in drafts:
        for first, unit in enumerate(draft.units):
            phrases = [draft.spoken(first, end) for end in draft.spans(first, MAX_USER_TERM_SPAN_UNITS)]
            names = {sources.term_name(words) for words in phrases if sources.speller.user_term(words)}
            names |= {" ".join(words) for words in phrases if words in user_term_words}
            counts.update(names | {sources.term_name(unit.spoken)})
    return counts


def _group_by_term(scored: Iterable[Ruling], unscored: Iterable[Ruling]) -> dict[str, list[Ruling]]:
    """Return each term's rulings, one for each place. An unscored ruling counts only where there is no scored one."""
    by_term: defaultdict[str, list[Ruling]] = defaultdict(list)
    for ruling in sorted(scored, key=lambda ruling: not ruling.is_made):
        if ruling.term:
            by_term[ruling.term].append(ruling)
    for ruling in unscored:
        if not any(ruling.choice.alternative.overlaps(other.choice.alternative) for other in by_term[ruling.term]):
            by_term[ruling.term].append(ruling)
    return by_term


def _proposed_terms(
    rulings_by_term: Mapping[str, Sequence[Ruling]],
    suggestions: Iterable[Choice],
    times_written: Counter[str],
    sources: Sources,
) -> Iterator[_TermDecision]:
    """Yield the decision on each term that has a ruling."""
    suggested_ids = {id(choice) for choice in suggestions}  # A choice holds a dictionary, so it cannot be hashed.
    for name, rulings in rulings_by_term.items():
        best = rulings[0]
        if best.is_made:
            verdict = Verdict.CHANGED
        elif any(id(ruling.choice) in suggested_ids for ruling in rulings):
            verdict = Verdict.SUGGESTED
        else:
            verdict = Verdict.WRITTEN if times_written[name] else Verdict.REFUSED
        text = best.choice.alternative.rewording.text
        user_term = sources.speller.user_term(as_spoken(text))
        yield _TermDecision(user_term.spelling if user_term else text, verdict, best.rule, times_written[name], rulings)


def _terms_never_proposed(
    rulings_by_term: Mapping[str, Sequence[Ruling]], times_written: Counter[str], sources: Sources
) -> Iterator[_TermDecision]:
    """Yield a decision for each term of the glossary, title and keywords that has no ruling."""
    for term in sources.speller.user_terms:
        name = " ".join(term.words)
        # The match is None for an everyday word, and is another term if two terms have the same normalised words.
        matched_term = sources.speller.user_term(term.words)
        has_row = name in rulings_by_term and matched_term is term
        if _SOURCES_ALWAYS_REPORTED.intersection(term.sources) and not has_row:
            verdict = Verdict.WRITTEN if times_written[name] else Verdict.NOT_HEARD
            rule = NOTHING_ALIKE if matched_term else EVERYDAY_WORD
            yield _TermDecision(term.spelling, verdict, rule, times_written[name], ())


def _row(decision: _TermDecision, drafts: Sequence[Draft], sources: Sources) -> list[object]:
    """Return a decision's cells, in the order of `_COLUMNS`."""

    def start_time(ruling: Ruling) -> float:
        alternative = ruling.choice.alternative
        return drafts[alternative.window].word_of(alternative.rewording.first).start

    best = decision.rulings[0] if decision.rulings else None
    evidence = best.choice.alternative.evidence if best else {}
    term_sources = sources.all_of(best.choice.alternative.old if best else "", decision.spelling)
    places = (
        f"{start_time(ruling):.2f} {ruling.choice.alternative.old} ({ruling.choice.probability:.2f} {ruling.rule})"
        for ruling in sorted(decision.rulings[:_MAX_PLACES_LISTED], key=start_time)
    )
    return [
        as_text_cell(decision.spelling),
        decision.verdict,
        decision.rule,
        f"{best.term_probability:.2f}" if best else "",
        as_text_cell("; ".join(map(str, term_sources))),
        decision.times_written,
        sum(ruling.is_made for ruling in decision.rulings),
        *(f"{evidence[name]:.2f}" if name in evidence else "" for name in _SCORE_COLUMNS),
        as_text_cell("; ".join(places)),
    ]
