"""Choosing the alternatives that are worth the costly scores, and trying each promising term across the lecture.

A proposer sees one window at a time, so it may find a term in one window and miss the same term in another.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pipeline.language.current import as_spoken
from pipeline.lexicon.sound_alikes import SoundAlikeFinder
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.draft import Draft, Rewording, Span, WindowDraft, WindowId, window_drafts
from pipeline.recognition.mending.evidence import Alternative, by_window, pruning_score
from pipeline.recognition.mending.overruling import MIN_RECURRING_USES, respells_unknown_word
from pipeline.recognition.mending.proposals import MAX_SPAN_UNITS
from pipeline.transcript import Transcript

# An alternative's "promise" is its `pruning_score`. To be shortlisted, it must exceed the first threshold if the
# alternative introduces a user term or an uncommon word, and the second threshold otherwise.
_MIN_TERM_PROMISE = -1.0
_MIN_EVERYDAY_PROMISE = 0.0
_MAX_PER_WINDOW = 24
_MAX_PER_PLACE = 4
# To "spread" a term is to try it at every other place that sounds like it.
_MIN_PROMISE_TO_SPREAD = 3.0
_TERMS_SPREAD_PER_PLACE = 2
_MAX_DISTANCE_TO_TERM = 0.25
_MAX_DISTANCE_TO_MISHEARING = 0.15
_MIN_NAME_LETTERS = 4


@dataclass(frozen=True)
class _Place:
    """A span of one window, with its pronunciation."""

    window: WindowId
    span: Span
    phones: str

    def overlaps(self, other: "_Place") -> bool:
        return self.window == other.window and self.span[0] < other.span[1] and other.span[0] < self.span[1]


def shortlist(
    first_text: Transcript, proposed: Sequence[Alternative], biasing: Biasing, finder: CandidateFinder
) -> list[Alternative]:
    """Return the alternatives to score, in the order of the text."""
    allowed = [alternative for alternative in proposed if not alternative.veto]
    shortlisted = {
        alternative.key: alternative
        for in_window in by_window(allowed).values()
        for alternative in _most_promising(in_window)
    }
    # A real word that sounds just like a recurring unknown word is shortlisted whatever its pruning score, because
    # `overruling` may accept it in spite of its scores.
    word_counts = Counter(as_spoken(first_text.text))
    homophones = [
        alternative
        for alternative in allowed
        if respells_unknown_word(alternative) and word_counts[alternative.old.lower()] >= MIN_RECURRING_USES
    ]
    to_spread = [*_terms_worth_spreading(list(shortlisted.values())), *homophones]
    shortlisted |= {alternative.key: alternative for alternative in homophones}

    # An alternative that a proposer also found may already have the recogniser's score, so that copy is preferred.
    already_proposed = {alternative.key: alternative for alternative in allowed}
    windows = window_drafts(first_text)
    for window_id, rewordings in _spread(windows, to_spread, biasing).items():
        for alternative in finder.alternatives(windows[window_id], rewordings):
            if not alternative.veto:
                shortlisted.setdefault(alternative.key, already_proposed.get(alternative.key, alternative))
    return [shortlisted[key] for key in sorted(shortlisted)]


def _most_promising(in_window: Iterable[Alternative]) -> list[Alternative]:
    """Return the best of one window's alternatives, within the limits for a place and for a window."""
    best: list[Alternative] = []
    for alternative in sorted(in_window, key=lambda alternative: -pruning_score(alternative.evidence)):
        threshold = _MIN_TERM_PROMISE if alternative.brings_term else _MIN_EVERYDAY_PROMISE
        if pruning_score(alternative.evidence) > threshold and sum(map(alternative.overlaps, best)) < _MAX_PER_PLACE:
            best.append(alternative)
    return best[:_MAX_PER_WINDOW]


def _terms_worth_spreading(shortlisted: Sequence[Alternative]) -> Iterator[Alternative]:
    """Yield the most promising alternatives that bring a term, at most a few for each place."""
    for in_window in by_window(shortlisted).values():
        contenders = [
            alternative
            for alternative in in_window
            if alternative.brings_term and pruning_score(alternative.evidence) > _MIN_PROMISE_TO_SPREAD
        ]
        for alternative in contenders:
            better = [
                other for other in contenders if pruning_score(other.evidence) > pruning_score(alternative.evidence)
            ]
            if sum(map(alternative.overlaps, better)) < _TERMS_SPREAD_PER_PLACE:
                yield alternative


def _spread(
    windows: Sequence[WindowDraft], promising: Sequence[Alternative], biasing: Biasing
) -> dict[WindowId, list[Rewording]]:
    """Return, by window, a rewording for each place that sounds like a promising term or like a mishearing of it.

    Names that only the recogniser has written are spread too, so that the variants of one name can be made the same.
    """
    span_phones = {window.id: biasing.sounds.of_spans(window, MAX_SPAN_UNITS) for window in windows}
    places = [_Place(window.id, span, phones) for window in windows for span, phones in span_phones[window.id].items()]
    place_finder = SoundAlikeFinder([place.phones for place in places])

    # For each term, these are the pronunciations of the words that its promising alternatives would replace.
    mishearings: dict[str, set[str]] = {name: set() for name in _unknown_names(windows, biasing)}
    for alternative in promising:
        rewording = alternative.rewording
        mishearings.setdefault(rewording.text, set())
        if phones := span_phones[alternative.window].get((rewording.first, rewording.end)):
            mishearings[rewording.text].add(phones)

    rewordings = defaultdict(list)
    for term, misheard_as in mishearings.items():
        matches = (
            *place_finder.within(biasing.sounds.of_text(term), _MAX_DISTANCE_TO_TERM),
            *place_finder.within(sorted(misheard_as), _MAX_DISTANCE_TO_MISHEARING),
        )
        nearest_first = sorted((distance, row) for distances in matches for row, distance in distances.items())
        taken: list[_Place] = []
        for _, row in nearest_first:
            place = places[row]
            if not any(map(place.overlaps, taken)):
                taken.append(place)
                rewordings[place.window].append(Rewording(*place.span, term))
    return rewordings


def _unknown_names(drafts: Iterable[Draft], biasing: Biasing) -> list[str]:
    """Return the words of the first text that no word list or article has, as they are written."""
    units = (unit for draft in drafts for unit in draft.units if len(unit.spoken) == 1)
    unknown = (unit.core for unit in units if not biasing.model.words.is_known(unit.spoken[0]))
    return [name for name in dict.fromkeys(unknown) if len(name) >= _MIN_NAME_LETTERS]
