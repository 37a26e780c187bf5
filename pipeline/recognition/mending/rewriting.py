"""Writing the chosen changes into a transcript."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from pipeline.language.current import as_spoken
from pipeline.recognition.changes import Change
from pipeline.recognition.lattice import MIN_POSTERIOR, Arc
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.spelling import Speller
from pipeline.transcript import Transcript, Word

SourceOf = Callable[[str, str], str]  # From the old and the new words.

_REPLACED = 0.05  # The least posterior of words that a change has replaced.


@dataclass(frozen=True)
class Choice:
    alternative: Alternative
    probability: float  # That its new words are right.


def reworded(words: Sequence[Word], rewording: Rewording, confidence: float | None = None) -> tuple[list[Word], Change]:
    """The new words share the time of those that they replace, and by default their confidence."""
    draft = Draft(words)
    first, last = draft.units[rewording.first].word, draft.units[rewording.end - 1].word
    # The rest of a word that is replaced only in part, such as "main." in "main.cvp".
    before = "".join(unit.text for unit in draft.units[: rewording.first] if unit.word == first)
    after = "".join(unit.text for unit in draft.units[rewording.end :] if unit.word == last)
    old, texts = words[first : last + 1], (before + draft.punctuated(rewording) + after).split()
    confidence = min(word.confidence for word in old) if confidence is None else round(confidence, 3)
    if len(texts) == len(old):
        new = [Word(text, word.start, word.end, confidence) for text, word in zip(texts, old, strict=True)]
    else:
        new = Word.spread(texts, old[0].start, old[-1].end, confidence)
    change = Change(old[0].start, old[-1].end, " ".join(word.word for word in old), " ".join(texts), "")
    return [*words[:first], *new, *words[last + 1 :]], change


def _made(words: Sequence[Word], choice: Choice, source_of: SourceOf) -> tuple[list[Word], Change]:
    old, rewording = choice.alternative.old, choice.alternative.rewording
    mended, change = reworded(words, rewording, choice.probability)
    return mended, replace(change, article=source_of(old, rewording.text), probability=choice.probability)


def as_changes(heard: Transcript, choices: Iterable[Choice], source_of: SourceOf) -> list[Change]:
    """What each would do, if it were made."""
    windows = {segment.start: segment.words for segment in heard.segments}
    changes = (_made(windows[choice.alternative.window], choice, source_of)[1] for choice in choices)
    return sorted(changes, key=lambda change: change.start)


def rewrite(
    heard: Transcript, choices: Iterable[Choice], speller: Speller, source_of: SourceOf, is_given: bool = False
) -> tuple[Transcript, list[Change]]:
    """Make the chosen changes, and then write each of the user's terms as the user does.

    A given text that has "NLTK" in one place means its "nltk" in another, so that keeps its case.
    """
    known = {unit.core for line in heard.segments for unit in Draft(line.words).units} if is_given else set()
    by_window: defaultdict[float, list[Choice]] = defaultdict(list)
    for choice in choices:
        by_window[choice.alternative.window].append(choice)
    segments, changes = [], []
    for segment in heard.segments:
        words = list(segment.words)
        # From the end, so that the places of the others stay as they are.
        for choice in sorted(by_window[segment.start], key=lambda choice: -choice.alternative.rewording.first):
            words, change = _made(words, choice, source_of)
            changes.append(change)
        draft = Draft(words)
        for respelling in reversed(list(speller.respellings(draft))):
            if (
                respelling.text in known
                and respelling.text.lower() == draft.text(respelling.first, respelling.end).lower()
            ):
                continue
            words, change = reworded(words, respelling)
            changes.append(replace(change, article=source_of(change.old, respelling.text), probability=1.0))
        segments.append(replace(segment, words=tuple(words)))
    return Transcript.of(segments), sorted(changes, key=lambda change: change.start)


def other_readings(heard: Transcript, weighed: Iterable[Choice], made: Iterable[Choice]) -> list[Arc]:
    """Return, for search, the alternatives that lost and the words that were replaced. They have no phones."""
    drafts = {segment.start: Draft(segment.words) for segment in heard.segments}
    changed, arcs = {id(choice.alternative) for choice in made}, []
    for choice in weighed:
        draft, place = drafts[choice.alternative.window], choice.alternative.rewording
        first, last = (draft.words[draft.units[unit].word] for unit in (place.first, place.end - 1))
        text, posterior = place.text, choice.probability
        if id(choice.alternative) in changed:
            text, posterior = choice.alternative.old, max(1 - choice.probability, _REPLACED)
        if posterior >= MIN_POSTERIOR:
            arcs.append(Arc(round(100 * first.start), round(100 * last.end), " ".join(as_spoken(text)), "", posterior))
    return arcs
