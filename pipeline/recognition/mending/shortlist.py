"""Choosing the alternatives that are worth every score, and trying each promising term all over the lecture.

A proposer sees one window, and may miss a term there that it found in another.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pipeline.language.current import as_spoken
from pipeline.lexicon.sound_alikes import SoundAlikeFinder
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative, by_window, promise
from pipeline.recognition.mending.overruling import FEWEST_USES, respells_unknown_word
from pipeline.recognition.mending.proposals import LONGEST_SPAN
from pipeline.recognition.mending.sounds import Span
from pipeline.transcript import Transcript

# The least `promise` of an alternative that brings a term, of any other, and of a term that is tried everywhere.
_TERM_PROMISE, _EVERYDAY_PROMISE, _SPREADING_PROMISE = -1.0, 0.0, 3.0
_MOST_FOR_A_WINDOW = 24
_MOST_FOR_A_PLACE = 4
_NEAR_THE_TERM, _NEAR_A_MENTION = 0.25, 0.15  # Distances in sound.
_SHORTEST_NAME = 4  # Letters.


@dataclass(frozen=True)
class _Stretch:
    window: float
    span: Span
    sound: str

    def overlaps(self, other: "_Stretch") -> bool:
        return self.window == other.window and self.span[0] < other.span[1] and other.span[0] < self.span[1]


def shortlist(
    first_text: Transcript, proposed: Sequence[Alternative], biasing: Biasing, finder: CandidateFinder
) -> list[Alternative]:
    """Return the alternatives to score, in the order of the text."""
    allowed = [found for found in proposed if not found.veto]
    kept = {found.key: found for same in by_window(allowed).values() for found in _most_promising(same)}
    uses = Counter(as_spoken(first_text.text))
    homophones = [found for found in allowed if respells_unknown_word(found) and uses[found.old.lower()] >= FEWEST_USES]
    spreading = [*_best_spellings(list(kept.values())), *homophones]
    kept |= {found.key: found for found in homophones}
    already_scored = {found.key: found for found in allowed}
    windows = {window.start: window for window in first_text.segments}
    for start, rewordings in _further_places(first_text, spreading, biasing).items():
        for found in finder.alternatives(windows[start], rewordings):
            if not found.veto:
                kept.setdefault(found.key, already_scored.get(found.key, found))
    return [kept[key] for key in sorted(kept)]


def _most_promising(alternatives: Iterable[Alternative]) -> list[Alternative]:
    kept: list[Alternative] = []
    for found in sorted(alternatives, key=lambda found: -promise(found.evidence)):
        is_promising = promise(found.evidence) > (_TERM_PROMISE if found.brings_term else _EVERYDAY_PROMISE)
        if is_promising and sum(map(found.overlaps, kept)) < _MOST_FOR_A_PLACE:
            kept.append(found)
    return kept[:_MOST_FOR_A_WINDOW]


def _further_places(
    first_text: Transcript, promising: Sequence[Alternative], biasing: Biasing
) -> dict[float, list[Rewording]]:
    """Find the stretches that sound like a promising term, or like what was written where it is promising."""
    drafts = {window.start: Draft(window.words) for window in first_text.segments}
    span_sounds = {start: biasing.sounds.of_spans(draft, LONGEST_SPAN) for start, draft in drafts.items()}
    stretches = [_Stretch(start, *item) for start, sounds in span_sounds.items() for item in sounds.items()]
    finder = SoundAlikeFinder([stretch.sound for stretch in stretches])

    mention_sounds: dict[str, set[str]] = {name: set() for name in _unknown_names(drafts.values(), biasing)}
    for found in promising:
        sound = span_sounds[found.window].get((found.rewording.first, found.rewording.end))
        mention_sounds.setdefault(found.rewording.text, set()).update(filter(None, [sound]))

    places = defaultdict(list)
    for term, mentions in mention_sounds.items():
        matches = (
            *finder.within(biasing.sounds.of_text(term), _NEAR_THE_TERM),
            *finder.within(sorted(mentions), _NEAR_A_MENTION),
        )
        taken: list[_Stretch] = []
        for _, row in sorted((distance, row) for near in matches for row, distance in near.items()):
            if not any(map(stretches[row].overlaps, taken)):
                taken.append(stretch := stretches[row])
                places[stretch.window].append(Rewording(*stretch.span, term))
    return places


def _best_spellings(promising: Sequence[Alternative]) -> Iterator[Alternative]:
    """Yield the two most promising terms for each place."""
    for alternatives in by_window(promising).values():
        terms = [found for found in alternatives if found.brings_term and promise(found.evidence) > _SPREADING_PROMISE]
        for found in terms:
            better = [other for other in terms if promise(other.evidence) > promise(found.evidence)]
            if sum(map(found.overlaps, better)) < 2:
                yield found


def _unknown_names(drafts: Iterable[Draft], biasing: Biasing) -> list[str]:
    """Return the recogniser's spellings that no source knows, so that the variants of one name can be made the same."""
    units = (unit for draft in drafts for unit in draft.units if len(unit.spoken) == 1)
    unknown = (unit.core for unit in units if not biasing.model.words.is_known(unit.spoken[0]))
    return [name for name in dict.fromkeys(unknown) if len(name) >= _SHORTEST_NAME]
