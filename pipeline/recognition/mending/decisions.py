"""What mending decided about each term, and why: decisions.tsv."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from pipeline.language.current import as_spoken
from pipeline.lexicon.own_terms import Source
from pipeline.recognition.mending.deciding import Decided, Ruling
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.proposals import LONGEST_OWN_SPAN
from pipeline.recognition.mending.rewriting import Choice
from pipeline.recognition.mending.sources import Sources
from pipeline.storage.tsv import as_text_cell, write_tsv
from pipeline.transcript import Transcript

DECISIONS = "decisions.tsv"
_SCORES = "audio", "prompted", "neural", "ngram", "distance"  # Those of a term's best place.
COLUMNS = "term", "verdict", "rule", "probability", "sources", "written", "changed", *_SCORES, "places"
# The rules that are no refusal of a scored place.
NOT_PROMISING, NOTHING_ALIKE, EVERYDAY_WORD = "not-promising", "nothing-alike", "everyday-word"
_ALWAYS_LISTED = {Source.GLOSSARY, Source.TITLE, Source.KEYWORDS}
_MOST_PLACES = 200  # A spreadsheet's cell holds only 32,767 characters.


class Verdict(StrEnum):
    """In the order of the file."""

    CHANGED = "changed"
    SUGGESTED = "suggested"
    WRITTEN = "already-written"
    REFUSED = "refused"
    NOT_HEARD = "not-heard"


@dataclass(frozen=True)
class _Term:
    spelling: str
    verdict: Verdict
    rule: str
    written: int  # How often the first text has it.
    rulings: Sequence[Ruling]  # The changes first, and then from the likeliest down.


def write_decisions(
    path: Path, first_text: Transcript, decided: Decided, proposed: Iterable[Alternative], sources: Sources
) -> None:
    """`proposed` also has the alternatives that never reached the shortlist. Those of the user's terms are reported."""
    drafts = {window.start: Draft(window.words) for window in first_text.segments}
    terms = _terms(decided, _unscored(proposed, sources), _times_written(drafts.values(), sources), sources)
    order = list(Verdict)
    rows = (_row(term, drafts, sources) for term in sorted(terms, key=lambda term: order.index(term.verdict)))
    write_tsv(path, COLUMNS, rows)


def _unscored(proposed: Iterable[Alternative], sources: Sources) -> Iterator[Ruling]:
    own = (found for found in proposed if found.evidence["is_own"])
    for found in sorted(own, key=lambda found: found.evidence["distance"]):
        term = sources.term_name(as_spoken(found.rewording.text))
        if sources.term_name(as_spoken(found.old)) != term:
            yield Ruling(Choice(found, 0), term, 0, found.veto or NOT_PROMISING)


def _times_written(drafts: Iterable[Draft], sources: Sources) -> Counter[str]:
    listed = {term.words for term in sources.speller.user_terms}
    counts: Counter[str] = Counter()
    for draft in drafts:
        for first in range(len(draft.units)):
            stretches = [draft.spoken(first, end) for end in draft.spans(first, LONGEST_OWN_SPAN)]
            names = {sources.term_name(words) for words in stretches if sources.speller.own_term(words)}
            names |= {" ".join(words) for words in stretches if words in listed}
            counts.update(names | {sources.term_name(draft.units[first].spoken)})
    return counts


def _terms(decided: Decided, unscored: Iterable[Ruling], written: Counter[str], sources: Sources) -> Iterator[_Term]:
    by_term: defaultdict[str, list[Ruling]] = defaultdict(list)
    for ruling in sorted(decided.rulings, key=lambda ruling: not ruling.is_made):
        if ruling.term:
            by_term[ruling.term].append(ruling)
    for ruling in unscored:
        if not any(ruling.choice.alternative.overlaps(other.choice.alternative) for other in by_term[ruling.term]):
            by_term[ruling.term].append(ruling)

    suggested = {id(choice) for choice in decided.suggestions}
    for name, rulings in by_term.items():
        best = rulings[0]
        if best.is_made:
            verdict = Verdict.CHANGED
        elif any(id(ruling.choice) in suggested for ruling in rulings):
            verdict = Verdict.SUGGESTED
        else:
            verdict = Verdict.WRITTEN if written[name] else Verdict.REFUSED
        text = best.choice.alternative.rewording.text
        user_term = sources.speller.own_term(as_spoken(text))
        yield _Term(user_term.spelling if user_term else text, verdict, best.rule, written[name], rulings)
    yield from _never_proposed(by_term, written, sources)


def _never_proposed(
    by_term: Mapping[str, Sequence[Ruling]], written: Counter[str], sources: Sources
) -> Iterator[_Term]:
    """Yield the glossary and title terms that have no row yet, since nothing else sounded like them."""
    for term in sources.speller.user_terms:
        name, stands_for = " ".join(term.words), sources.speller.own_term(term.words)
        if _ALWAYS_LISTED.intersection(term.sources) and not (name in by_term and stands_for is term):
            verdict = Verdict.WRITTEN if written[name] else Verdict.NOT_HEARD
            yield _Term(term.spelling, verdict, NOTHING_ALIKE if stands_for else EVERYDAY_WORD, written[name], ())


def _row(term: _Term, drafts: Mapping[float, Draft], sources: Sources) -> list[object]:
    def start(ruling: Ruling) -> float:
        draft, place = drafts[ruling.choice.alternative.window], ruling.choice.alternative.rewording
        return draft.words[draft.units[place.first].word].start

    best = term.rulings[0] if term.rulings else None
    evidence = best.choice.alternative.evidence if best else {}
    places = (
        f"{start(ruling):.2f} {ruling.choice.alternative.old} ({ruling.choice.probability:.2f} {ruling.rule})"
        for ruling in sorted(term.rulings[:_MOST_PLACES], key=start)
    )
    return [
        as_text_cell(term.spelling),
        term.verdict,
        term.rule,
        f"{best.term_probability:.2f}" if best else "",
        as_text_cell("; ".join(sources.all_of(best.choice.alternative.old if best else "", term.spelling))),
        term.written,
        sum(ruling.is_made for ruling in term.rulings),
        *(f"{evidence[kind]:.2f}" if kind in evidence else "" for kind in _SCORES),
        as_text_cell("; ".join(places)),
    ]
