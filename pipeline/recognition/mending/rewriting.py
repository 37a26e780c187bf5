"""Writing the chosen changes into a transcript, and listing them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from pipeline.audio.features import FRAME_RATE
from pipeline.language.current import as_spoken
from pipeline.lexicon.term_source import TermSource
from pipeline.recognition.changes import Change, sorted_by_start
from pipeline.recognition.lattice import MIN_POSTERIOR, Arc
from pipeline.recognition.mending.draft import Draft, Rewording, WindowId, window_drafts
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.rules import veto_of_respelling
from pipeline.recognition.mending.spelling import Speller
from pipeline.transcript import Transcript, Word

SourceOf = Callable[[str, str], TermSource]  # Given a change's old and new text, it returns the new text's source.

_MIN_REPLACED_POSTERIOR = 0.05  # Replaced words keep at least this posterior, so that search still finds them.


@dataclass(frozen=True)
class Choice:
    """An alternative, with the probability that its new words are right."""

    alternative: Alternative
    probability: float


def apply_rewording(
    words: Sequence[Word], rewording: Rewording, confidence: float | None = None
) -> tuple[list[Word], Change]:
    """Apply a rewording to some words. Return all the resulting words, and a record of the change, with no source.

    The new words share the time of those that they replace, and by default take the lowest confidence among those.
    """
    draft = Draft(words)
    first_index, last_index = draft.units[rewording.first].word, draft.units[rewording.end - 1].word
    # A word may be replaced only in part. Then the rest of it stays, such as "main." of "main.cvp".
    prefix = "".join(unit.text for unit in draft.units[: rewording.first] if unit.word == first_index)
    suffix = "".join(unit.text for unit in draft.units[rewording.end :] if unit.word == last_index)
    old_words = words[first_index : last_index + 1]
    new_texts = (prefix + draft.punctuated(rewording) + suffix).split()
    start, end = old_words[0].start, old_words[-1].end
    confidence = min(word.confidence for word in old_words) if confidence is None else round(confidence, 3)
    if len(new_texts) == len(old_words):
        new_words = [Word(text, old.start, old.end, confidence) for text, old in zip(new_texts, old_words, strict=True)]
    else:
        new_words = Word.spread(new_texts, start, end, confidence)
    change = Change(start, end, " ".join(word.word for word in old_words), " ".join(new_texts), TermSource())
    return [*words[:first_index], *new_words, *words[last_index + 1 :]], change


def _apply(words: Sequence[Word], choice: Choice, source_of: SourceOf) -> tuple[list[Word], Change]:
    """Apply a choice to its window's words, and credit the change to its source."""
    old_text, rewording = choice.alternative.old, choice.alternative.rewording
    mended, change = apply_rewording(words, rewording, choice.probability)
    return mended, replace(change, source=source_of(old_text, rewording.text), probability=choice.probability)


def as_changes(first_text: Transcript, choices: Iterable[Choice], source_of: SourceOf) -> list[Change]:
    """Return the change that each choice would make, without making it."""
    windows = first_text.segments
    return sorted_by_start(_apply(windows[choice.alternative.window].words, choice, source_of)[1] for choice in choices)


def rewrite(
    first_text: Transcript, choices: Iterable[Choice], speller: Speller, source_of: SourceOf, is_given: bool = False
) -> tuple[Transcript, list[Change]]:
    """Make the chosen changes, and then write each user term as the user does. Return the text and all its changes.

    `is_given` says that the first text is the user's captions, whose capitals deserve more trust than a recogniser's.
    """
    caption_words: set[str] = set()
    if is_given:
        caption_words = {unit.core for draft in window_drafts(first_text) for unit in draft.units}
    choices_by_window: defaultdict[WindowId, list[Choice]] = defaultdict(list)
    for choice in choices:
        choices_by_window[choice.alternative.window].append(choice)
    segments, changes = [], []
    for window_id, window in enumerate(first_text.segments):
        words = list(window.words)
        # Changes are made from the end of the window backwards, so that the indices of the others stay valid.
        for choice in sorted(choices_by_window[window_id], key=lambda choice: -choice.alternative.rewording.first):
            words, change = _apply(words, choice, source_of)
            changes.append(change)
        draft = Draft(words)
        for respelling in reversed(list(speller.respellings(draft))):
            if not veto_of_respelling(draft, respelling, speller, caption_words):
                words, change = apply_rewording(words, respelling)
                changes.append(replace(change, source=source_of(change.old, respelling.text), probability=1.0))
        segments.append(replace(window, words=tuple(words)))
    return Transcript.of(segments), sorted_by_start(changes)


def alternative_arcs(first_text: Transcript, weighed: Iterable[Choice], accepted: Iterable[Choice]) -> list[Arc]:
    """Return lattice arcs for the search index: the alternatives that lost, and the words that were replaced.

    The arcs have no phones.
    """
    drafts = window_drafts(first_text)
    accepted_ids = {id(choice.alternative) for choice in accepted}
    arcs = []
    for choice in weighed:
        alternative, rewording = choice.alternative, choice.alternative.rewording
        if id(alternative) in accepted_ids:
            text, posterior = alternative.old, max(1 - choice.probability, _MIN_REPLACED_POSTERIOR)
        else:
            text, posterior = rewording.text, choice.probability
        if posterior >= MIN_POSTERIOR:
            draft = drafts[alternative.window]
            start = round(FRAME_RATE * draft.word_of(rewording.first).start)
            end = round(FRAME_RATE * draft.word_of(rewording.end - 1).end)
            arcs.append(Arc(start, end, " ".join(as_spoken(text)), "", posterior))
    return arcs
