"""The table of rules that forbid a change. `decisions.tsv` gives the name of the rule behind each refusal.

A `WordRule` needs only the texts, and spares an alternative the cost of being scored. An `EvidenceRule` reads the
scores and probabilities, and is applied when a term is decided.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import cache, cached_property

from pipeline.language.accents import fold
from pipeline.language.current import are_forms, as_spoken, frequency, language, pattern
from pipeline.language.greek import spell_greek
from pipeline.lexicon.own_terms import OwnTerm
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Evidence
from pipeline.recognition.mending.spelling import Speller

LIKELY = 0.2  # The least probability of a change, and of a suggestion.
# How many times likelier a change must be to mend than to break: as a rule, and if it is delicate or off the subject.
USUAL_RATIO, RISKY_RATIO = 2.0, 6.0
_SAME_SOUND = 0.1  # A distance in sound.
_MUCH_RARER = -2.0  # Nats of word frequency.
_SURE_TERM, _CLEAR_GAIN = 0.7, 3.0  # A probability, and nats.
_USUAL_RANK = 50_000  # Further down, a word list has many misspellings.
_DIGIT = re.compile(r"\d")
_DELIBERATE = r"[^A-Za-z\d\s'’.,/&+#%$-]"


class FirstText(StrEnum):
    """What is being mended, and what listens to it. Each has its own fitted weights."""

    WHISPER = "whisper"
    CAPTIONS = "captions"
    CAPTIONS_AND_WHISPER = "captions-and-whisper"


class RuleChecker:
    """Applies the rules to the rewordings of one window."""

    def __init__(self, draft: Draft, speller: Speller, first_text: FirstText) -> None:
        self.draft, self.speller, self.first_text = draft, speller, first_text
        self.user_term_spans = list(speller.occurrences(draft))
        self.terms_inside = cache(speller.terms_inside)

    def veto(self, rewording: Rewording, distance: float) -> str:
        """Return the name of the first word rule that forbids a change, or "". `distance` is between the sounds."""
        change = _Change(self, rewording, distance)
        return next((rule.name for rule in RULES if isinstance(rule, WordRule) and rule.forbids(change)), "")


def veto_by_evidence(evidence: Evidence) -> str:
    """Return the name of the first evidence rule that forbids a change, or ""."""
    return next((rule.name for rule in RULES if isinstance(rule, EvidenceRule) and rule.forbids(evidence)), "")


class _Change:
    """One rewording, with what several rules ask about it. `old` and `new` are the normaliser's words."""

    def __init__(self, window: RuleChecker, rewording: Rewording, distance: float) -> None:
        self.window, self.rewording, self.distance = window, rewording, distance
        self.words = window.speller.words
        self.old_text = window.draft.text(rewording.first, rewording.end)
        self.old, self.new = window.draft.spoken(rewording.first, rewording.end), as_spoken(rewording.text)
        self.lost = [word for word in self.old if word not in self.new]
        self.has_same_letters = "".join(self.old) == "".join(self.new)

    @cached_property
    def user_term(self) -> OwnTerm | None:
        return self.window.speller.own_term(self.new)

    @cached_property
    def brings_term(self) -> bool:
        return bool(self.user_term or self.words.rarest(word for word in self.new if word not in self.old))


def _changes_nothing(change: _Change) -> bool:
    return change.old == change.new or not change.new


def _loses_symbols(change: _Change) -> bool:
    """Nobody writes code, mathematics or letters that the language lacks by mishearing."""
    is_deliberate = pattern(_DELIBERATE).search(change.old_text) or spell_greek(change.old_text) != change.old_text
    return bool(is_deliberate) and not (change.user_term and change.has_same_letters)


def _loses_digits(change: _Change) -> bool:
    return bool(_DIGIT.search(change.old_text)) and not (change.user_term and _DIGIT.search(change.rewording.text))


def _only_respaces(change: _Change) -> bool:
    """Opening "skipgram", or closing up "Neo-Platonist" or "lower case", is style, unless the user has chosen."""
    if change.user_term:
        is_one_known_word = " " not in change.old_text and all(map(change.words.is_known, change.old))
        return change.has_same_letters and is_one_known_word and not change.user_term.sets_style
    if not change.has_same_letters:
        return False
    is_hyphenated = " " not in change.old_text and all(map(change.words.is_known, change.old))
    drops_hyphen = "-" in change.old_text and change.old_text.split()[0].isupper()  # As in "TF-IDF".
    are_common = not any(map(change.words.is_uncommon, change.old))
    return len(change.new) > len(change.old) or is_hyphenated or drops_hyphen or are_common


def _loses_user_term(change: _Change) -> bool:
    """A term of the user's may only become part of a longer one, as "CXX" does in "CXX flags"."""
    window, place, letters = change.window, change.rewording, "".join(change.new)
    parts = [part for word in change.old for part in window.terms_inside(word)]
    if any(part not in letters or (change.user_term and change.user_term.words == (part,)) for part in parts):
        return True

    def grows(first: int, end: int) -> bool:
        is_inside = place.first <= first and end <= place.end and end - first < place.end - place.first
        term = "".join(window.draft.spoken(first, end))
        return bool(change.user_term) and is_inside and term in letters and len(letters) > len(term) + 1

    return not all(
        grows(first, end) for first, end in window.user_term_spans if first < place.end and place.first < end
    )


def _is_other_form(change: _Change) -> bool:
    """The sound hardly tells "RNNs" from "RNN's", and articles have whichever form they happened to need.

    Where the language model strongly prefers another form, it is still wrong three times in four.
    """
    old, new = change.old, change.new
    before, after = (old, new) if len(old) == len(new) else (("".join(old),), ("".join(new),))
    has_own_accents = any(word != fold(word) and frequency(word) for word in old)  # "répète" is no "répété".
    gains_accents = change.user_term and fold("".join(old)) == fold("".join(new)) and not has_own_accents
    return before != after and all(map(are_forms, before, after)) and not gains_accents


def _splits_compound(change: _Change) -> bool:
    return any(language().is_built_on(word, part) for word in change.lost for part in change.new)


def _only_adds_words(change: _Change) -> bool:
    """An added word takes its sound from a neighbour: "beta tubulin" would get a second letter."""
    return any(change.new[start : start + len(change.old)] == change.old for start in range(len(change.new)))


def _lacks_word_list(change: _Change) -> bool:
    """With no word frequencies, nothing shows that any word but the user's is likelier than the recogniser's."""
    return not (language().frequencies.listed or change.user_term)


def _brings_captions_no_term(change: _Change) -> bool:
    """Captions may be a person's or a better recogniser's."""
    return change.window.first_text is not FirstText.WHISPER and not change.brings_term


def _cannot_be_judged(change: _Change) -> bool:
    """With no models of the language's sounds and sentences, nothing shows that a real word of captions is wrong."""
    is_unheard = change.window.first_text is FirstText.CAPTIONS and not language().has_sphinx_models
    has_other_letters = fold("".join(change.old)) != fold("".join(change.new))
    return is_unheard and has_other_letters and any(map(change.words.is_known, change.lost))


def _respells_everyday_word(change: _Change) -> bool:
    """The choice between "disk" and "disc" is the writer's."""
    return not change.brings_term and not change.distance


def _has_other_spelling(evidence: Evidence) -> bool:
    """The mentions of one word get one spelling, and a spelling that has been chosen is not changed again."""
    return bool(evidence["has_other_spelling"])


def _is_unlikely(evidence: Evidence) -> bool:
    return evidence["mends"] < LIKELY


def _is_matter_of_style(evidence: Evidence) -> bool:
    """The choice between "honoured" and "honored", or "it's" and "it is", is the writer's too."""
    return bool(evidence["is_style"]) and not evidence["is_own"]


def _is_rarer_spelling(evidence: Evidence) -> bool:
    """An article may happen to write "Parnassos". The usual spelling yields only to the user's, or to a sure term.

    Whisper, when it is told that term, must also clearly prefer it at one of its places.
    """
    is_rarer = evidence["distance"] < _SAME_SOUND and evidence["frequency"] < _MUCH_RARER
    is_sure = evidence["is_own"] or (evidence["term"] >= _SURE_TERM and evidence["best_prompted"] >= _CLEAR_GAIN)
    return is_rarer and evidence["old_words"] == evidence["words"] and not is_sure


def _spreads_recognisers_spelling(evidence: Evidence) -> bool:
    """A spelling that only the first text has may be an error, so it never replaces a word that may be right."""
    return bool(evidence["is_only_in_first_text"]) and not evidence["old_has_no_source"]


def _has_no_support(evidence: Evidence) -> bool:
    """The fitted models can accept a word only for being rare and sounding alike."""
    return not any(evidence[kind] > 0 for kind in ("audio", "prompted", "neural", "ngram", "topic", "is_own"))


def _loses_usual_word(evidence: Evidence) -> bool:
    """Outside English no model of everyday speech shows that a real word is out of place."""
    is_usual = evidence["old_rank"] <= _USUAL_RANK
    return not language().has_sphinx_models and is_usual and not evidence["is_of_the_lecture"]


def _is_too_risky(evidence: Evidence) -> bool:
    is_off_subject = evidence["brings_term"] and not evidence["is_of_the_lecture"]
    return evidence["mends"] <= (RISKY_RATIO if is_off_subject else USUAL_RATIO) * evidence["breaks"]


def _is_delicate_and_unsure(evidence: Evidence) -> bool:
    return bool(evidence["is_delicate"]) and evidence["mends"] <= RISKY_RATIO * evidence["breaks"]


@dataclass(frozen=True)
class WordRule:
    name: str
    forbids: Callable[[_Change], bool]


@dataclass(frozen=True)
class EvidenceRule:
    name: str
    forbids: Callable[[Evidence], bool]


RULES = (
    WordRule("same-words", _changes_nothing),
    WordRule("keeps-symbols", _loses_symbols),
    WordRule("keeps-digits", _loses_digits),
    WordRule("keeps-spacing", _only_respaces),
    WordRule("keeps-your-term", _loses_user_term),
    WordRule("keeps-inflection", _is_other_form),
    WordRule("keeps-compound", _splits_compound),
    WordRule("adds-no-word", _only_adds_words),
    WordRule("no-word-list", _lacks_word_list),
    WordRule("captions-need-a-term", _brings_captions_no_term),
    WordRule("captions-need-a-judge", _cannot_be_judged),
    WordRule("keeps-everyday-spelling", _respells_everyday_word),
    EvidenceRule("other-spelling", _has_other_spelling),
    EvidenceRule("keeps-style", _is_matter_of_style),
    EvidenceRule("keeps-usual-spelling", _is_rarer_spelling),
    EvidenceRule("no-outside-source", _spreads_recognisers_spelling),
    EvidenceRule("keeps-usual-word", _loses_usual_word),
    EvidenceRule("unlikely", _is_unlikely),
    EvidenceRule("no-score-in-favour", _has_no_support),
    EvidenceRule("too-risky", _is_too_risky),
    EvidenceRule("delicate", _is_delicate_and_unsure),
)
# These say only that one place's own scores are too weak, so the evidence of its group may overrule them.
WEAK_SCORES = "unlikely", "no-score-in-favour", "too-risky"
