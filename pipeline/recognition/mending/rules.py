"""The table of rules that forbid a change: `RULES`, at the end of this file. Each function above it is one rule's test.

There are three kinds of rule. Those of one kind are tried in order, and the first to forbid a change is the reason:

- A `WordRule` needs only the texts. It is applied to each proposal before scoring, so forbidden ones cost no time.
- An `EvidenceRule` reads the scores and probabilities. It is applied when a term is decided.
- A `RespellingRule` is applied last, where the text already has a user term's words but writes them differently.

decisions.tsv gives the name of the word rule or evidence rule behind each refusal. The package's docstring defines
"first text", "user term", "place" and "everyday change".
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import StrEnum
from functools import cache, cached_property

from pipeline.language.accents import fold
from pipeline.language.current import are_forms, as_spoken, frequency, language, pattern
from pipeline.language.greek import spell_greek
from pipeline.lexicon.user_terms import UserTerm
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Evidence
from pipeline.recognition.mending.spelling import Speller, differ_only_in_marks

MIN_CHANGE_PROBABILITY = 0.2  # A change or a suggestion needs at least this probability.
USUAL_RATIO = 2.0  # A change must be more than this many times likelier to mend a word than to break one.
RISKY_RATIO = 6.0  # This applies instead if a change is `delicate`, or its term is off the lecture's subject.
_HOMOPHONE_DISTANCE = 0.1
_MUCH_RARER_NATS = -2.0  # New words are "much rarer" if their gain in log frequency is below this.
_SURE_TERM_PROBABILITY = 0.7
_CLEAR_GAIN_NATS = 3.0
_MAX_USUAL_WORD_RANK = 50_000  # Further down, a frequency list has many misspellings.
_DIGIT = re.compile(r"\d")
_SYMBOL_PATTERN = r"[^A-Za-z\d\s'’.,/&+#%$-]"  # It matches a character that the language's prose does not use.


class FirstTextKind(StrEnum):
    """The kind of text that is being mended. Each kind has its own fitted weights."""

    WHISPER = "whisper"  # Whisper's first pass.
    CAPTIONS = "captions"  # The user's captions, with no Whisper model to score changes.
    CAPTIONS_AND_WHISPER = "captions-and-whisper"  # The user's captions, with changes scored by Whisper.


class RuleChecker:
    """Applies the word rules to the rewordings of one window, and holds the data that those checks share."""

    def __init__(self, draft: Draft, speller: Speller, first_text_kind: FirstTextKind) -> None:
        self.draft = draft
        self.speller = speller
        self.first_text_kind = first_text_kind
        self.user_term_spans = list(speller.occurrences(draft))
        self.terms_inside = cache(speller.terms_inside)

    def veto(self, rewording: Rewording, distance: float) -> str:
        """Return the name of the first word rule that forbids a change, or "". `distance` is the phonetic distance."""
        proposal = _Proposal(self, rewording, distance)
        return next((rule.name for rule in RULES if isinstance(rule, WordRule) and rule.forbids(proposal)), "")


def veto_by_evidence(evidence: Evidence) -> str:
    """Return the name of the first evidence rule that forbids a change, or ""."""
    return next((rule.name for rule in RULES if isinstance(rule, EvidenceRule) and rule.forbids(evidence)), "")


def veto_of_respelling(draft: Draft, rewording: Rewording, speller: Speller, caption_words: Collection[str]) -> str:
    """Return the name of the first rule that forbids one of `Speller.respellings`, or "".

    `caption_words` has every word of the user's captions as it is written. It is empty for a recogniser's text.
    """
    respelling = _Respelling(draft, rewording, speller, caption_words)
    return next((rule.name for rule in RULES if isinstance(rule, RespellingRule) and rule.forbids(respelling)), "")


# The tests of the word rules


class _Proposal:
    """One rewording, with the facts that several word rules need. `old` and `new` are normalised words."""

    def __init__(self, checker: RuleChecker, rewording: Rewording, distance: float) -> None:
        self.checker = checker
        self.rewording = rewording
        self.distance = distance
        self.word_list = checker.speller.words
        self.old_text = checker.draft.text(rewording.first, rewording.end)
        self.old = checker.draft.spoken(rewording.first, rewording.end)
        self.new = as_spoken(rewording.text)
        self.removed = [word for word in self.old if word not in self.new]
        self.has_same_letters = "".join(self.old) == "".join(self.new)

    @cached_property
    def user_term(self) -> UserTerm | None:
        """Return the user term that the new words are, if they are one."""
        return self.checker.speller.user_term(self.new)

    @cached_property
    def brings_term(self) -> bool:
        return bool(self.user_term or self.word_list.rarest(word for word in self.new if word not in self.old))


def _changes_nothing(proposal: _Proposal) -> bool:
    return proposal.old == proposal.new or not proposal.new


def _loses_symbols(proposal: _Proposal) -> bool:
    """Forbid replacing code, mathematics or letters that the language lacks. Nobody writes those by mishearing."""
    old_text = proposal.old_text
    has_symbols = pattern(_SYMBOL_PATTERN).search(old_text) or spell_greek(old_text) != old_text
    return bool(has_symbols) and not (proposal.user_term and proposal.has_same_letters)


def _loses_digits(proposal: _Proposal) -> bool:
    """Forbid replacing digits, except with a user term that has digits."""
    is_user_term_with_digits = proposal.user_term and _DIGIT.search(proposal.rewording.text)
    return bool(_DIGIT.search(proposal.old_text)) and not is_user_term_with_digits


def _only_respaces(proposal: _Proposal) -> bool:
    """Forbid splitting "skipgram", or closing up "Neo-Platonist" or "lower case", unless the user writes it so."""
    if not proposal.has_same_letters:
        return False
    old_text, word_list = proposal.old_text, proposal.word_list
    is_one_known_word = " " not in old_text and all(map(word_list.is_known, proposal.old))
    if proposal.user_term:
        return is_one_known_word and not proposal.user_term.sets_style
    splits_word = len(proposal.new) > len(proposal.old)
    joins_initials = "-" in old_text and old_text.split()[0].isupper()  # An example is "TF-IDF".
    joins_common_words = not any(map(word_list.is_uncommon, proposal.old))
    return splits_word or is_one_known_word or joins_initials or joins_common_words


def _loses_user_term(proposal: _Proposal) -> bool:
    """Forbid changing a user term, except into a longer one that contains it, as "CXX" into "CXX flags"."""
    checker, rewording = proposal.checker, proposal.rewording
    new_letters = "".join(proposal.new)
    # If an old word is a compound that contains a user term, the new words must keep the term, and add to it.
    for part in (part for word in proposal.old for part in checker.terms_inside(word)):
        if part not in new_letters or (proposal.user_term and proposal.user_term.words == (part,)):
            return True

    def grows_into_longer_term(first: int, end: int) -> bool:
        is_inside = rewording.first <= first and end <= rewording.end and end - first < rewording.end - rewording.first
        letters = "".join(checker.draft.spoken(first, end))
        return bool(proposal.user_term) and is_inside and letters in new_letters and len(new_letters) > len(letters) + 1

    touched = (
        (first, end) for first, end in checker.user_term_spans if first < rewording.end and rewording.first < end
    )
    return not all(grows_into_longer_term(first, end) for first, end in touched)


def _only_reinflects(proposal: _Proposal) -> bool:
    """Forbid replacing one inflection of a word with another, unless that only gives a user term its accents.

    The sound hardly tells "RNNs" from "RNN's", and the form in an article says nothing about the form that was spoken.
    Even where the language model strongly prefers another form, that form is wrong three times in four.
    """
    old, new = proposal.old, proposal.new
    before, after = (old, new) if len(old) == len(new) else (("".join(old),), ("".join(new),))
    # A real word that has accents keeps them: "répète" is not a misspelling of "répété".
    old_is_accented_word = any(word != fold(word) and frequency(word) for word in old)
    gains_accents = proposal.user_term and fold("".join(old)) == fold("".join(new)) and not old_is_accented_word
    return before != after and all(map(are_forms, before, after)) and not gains_accents


def _splits_compound(proposal: _Proposal) -> bool:
    """Forbid replacing a compound with one of its parts."""
    return any(language().is_built_on(word, part) for word in proposal.removed for part in proposal.new)


def _only_adds_words(proposal: _Proposal) -> bool:
    """Forbid a change that keeps all the old words and adds to them.

    The added word would repeat a neighbouring word's speech: "beta tubulin" would become "beta β-tubulin".
    """
    old, new = proposal.old, proposal.new
    return any(new[start : start + len(old)] == old for start in range(len(new)))


def _lacks_word_list(proposal: _Proposal) -> bool:
    """Allow only changes to a user term in a language that has no word frequencies.

    Without frequencies, nothing shows which of two words is likelier.
    """
    return not (language().frequencies.listed or proposal.user_term)


def _is_everyday_change_to_captions(proposal: _Proposal) -> bool:
    """Forbid a change to captions unless it brings a term. A person or a better recogniser may have written them."""
    return proposal.checker.first_text_kind is not FirstTextKind.WHISPER and not proposal.brings_term


def _cannot_be_judged(proposal: _Proposal) -> bool:
    """Forbid replacing a real word of captions if no recogniser can check the change against the audio.

    That is so when Whisper is not in use, and pocketsphinx has no models for the lecture's language.
    """
    has_no_judge = proposal.checker.first_text_kind is FirstTextKind.CAPTIONS and not language().has_sphinx_models
    changes_letters = fold("".join(proposal.old)) != fold("".join(proposal.new))
    return has_no_judge and changes_letters and any(map(proposal.word_list.is_known, proposal.removed))


def _respells_everyday_word(proposal: _Proposal) -> bool:
    """Forbid an everyday change between words of the same sound. The choice of "disk" or "disc" is the writer's."""
    return not proposal.brings_term and not proposal.distance


# The tests of the evidence rules


def _is_taken(evidence: Evidence) -> bool:
    """Forbid changing a place that an earlier decision has settled, so that a word's mentions get one spelling."""
    return bool(evidence["is_taken"])


def _is_matter_of_style(evidence: Evidence) -> bool:
    """Forbid changing "honoured" to "honored", or "it's" to "it is", unless the new words are a user term."""
    return bool(evidence["is_style"]) and not evidence["is_user_term"]


def _is_rarer_spelling(evidence: Evidence) -> bool:
    """Forbid a much rarer spelling of the same sound, such as an article's "Parnassos" for "Parnassus".

    The rarer spelling is allowed if it is a user term. It is also allowed if the term is very probable, and Whisper,
    when prompted with the term, clearly prefers it at one or more places.
    """
    is_rarer_homophone = evidence["distance"] < _HOMOPHONE_DISTANCE and evidence["frequency"] < _MUCH_RARER_NATS
    is_sure = evidence["term_probability"] >= _SURE_TERM_PROBABILITY and evidence["best_prompted"] >= _CLEAR_GAIN_NATS
    return (
        is_rarer_homophone and evidence["old_words"] == evidence["words"] and not (evidence["is_user_term"] or is_sure)
    )


def _spreads_recognisers_spelling(evidence: Evidence) -> bool:
    """Forbid replacing a real word with a spelling that only the first text supports, since that may be an error."""
    return bool(evidence["is_only_in_first_text"]) and not evidence["old_has_no_source"]


def _loses_usual_word(evidence: Evidence) -> bool:
    """Outside English, forbid replacing a reasonably common word except with a term of this lecture.

    Only English has a language model of everyday speech. Without one, nothing shows that a real word is out of place.
    """
    is_usual = evidence["old_rank"] <= _MAX_USUAL_WORD_RANK
    return not language().has_sphinx_models and is_usual and not evidence["is_of_the_lecture"]


def _is_unlikely(evidence: Evidence) -> bool:
    return evidence["mend_probability"] < MIN_CHANGE_PROBABILITY


def _has_no_support(evidence: Evidence) -> bool:
    """Forbid a change that no score favours. The classifiers can accept a word just for being rare and similar."""
    return not any(evidence[name] > 0 for name in ("audio", "prompted", "neural", "ngram", "topic", "is_user_term"))


def _is_too_risky(evidence: Evidence) -> bool:
    """Forbid a change that is not much likelier to mend a word than to break one."""
    is_off_subject = evidence["brings_term"] and not evidence["is_of_the_lecture"]
    ratio = RISKY_RATIO if is_off_subject else USUAL_RATIO
    return evidence["mend_probability"] <= ratio * evidence["break_probability"]


def _is_delicate_and_unsure(evidence: Evidence) -> bool:
    """Forbid changing an initialism, a negation or a foreign phrase without stronger evidence than usual."""
    return bool(evidence["is_delicate"]) and evidence["mend_probability"] <= RISKY_RATIO * evidence["break_probability"]


# The tests of the respelling rules


@dataclass(frozen=True)
class _Respelling:
    """The user's spelling for a span that already has the words of a user term."""

    draft: Draft
    rewording: Rewording
    speller: Speller
    caption_words: Collection[str]

    @property
    def old_text(self) -> str:
        return self.draft.text(self.rewording.first, self.rewording.end)


def _spells_out_digits(respelling: _Respelling) -> bool:
    """Forbid replacing digits with a spelling that has none."""
    return any(map(str.isdigit, respelling.old_text)) and not any(map(str.isdigit, respelling.rewording.text))


def _only_changes_marks(respelling: _Respelling) -> bool:
    """Forbid a respelling that changes nothing, or only such marks as a hyphen for a space."""
    return differ_only_in_marks(respelling.rewording.text, respelling.old_text)


def _is_other_initialism(respelling: _Respelling) -> bool:
    """Forbid treating a word in capitals as an inflection of a term: "HTTPS" is not the plural of "HTTP"."""
    term = respelling.speller.user_term(respelling.draft.spoken(respelling.rewording.first, respelling.rewording.end))
    return respelling.old_text.isupper() and term is not None and as_spoken(respelling.old_text) != term.words


def _may_be_everyday_words(respelling: _Respelling) -> bool:
    """Forbid respelling "sets a snare" or "a plus sign" just because the glossary has SNARE and A+."""
    rewording = respelling.rewording
    return respelling.speller.may_be_everyday_words(respelling.draft, rewording.first, rewording.end)


def _changes_deliberate_case(respelling: _Respelling) -> bool:
    """Forbid changing only a word's case if the captions have the new spelling elsewhere.

    Captions that have "NLTK" in one place must have chosen to write "nltk" in another.
    """
    new_text = respelling.rewording.text
    return new_text in respelling.caption_words and new_text.lower() == respelling.old_text.lower()


# The table


@dataclass(frozen=True)
class WordRule:
    name: str
    forbids: Callable[[_Proposal], bool]


@dataclass(frozen=True)
class EvidenceRule:
    """A rule that reads an alternative's row of the feature table, to which `deciding` has added these entries:

    - `term_probability`: the probability that its term is right at one or more places.
    - `mend_probability`: the probability that this change is right.
    - `break_probability`: the probability that this change replaces a right word.
    - `best_prompted`: the highest `prompted` score at any place of its term.
    - `is_taken`: whether an earlier decision has settled its place.
    """

    name: str
    forbids: Callable[[Evidence], bool]


@dataclass(frozen=True)
class RespellingRule:
    name: str
    forbids: Callable[[_Respelling], bool]


RULES = (
    WordRule("same-words", _changes_nothing),
    WordRule("keeps-symbols", _loses_symbols),
    WordRule("keeps-digits", _loses_digits),
    WordRule("keeps-spacing", _only_respaces),
    WordRule("keeps-your-term", _loses_user_term),
    WordRule("keeps-inflection", _only_reinflects),
    WordRule("keeps-compound", _splits_compound),
    WordRule("adds-no-word", _only_adds_words),
    WordRule("no-word-list", _lacks_word_list),
    WordRule("captions-need-a-term", _is_everyday_change_to_captions),
    WordRule("captions-need-a-judge", _cannot_be_judged),
    WordRule("keeps-everyday-spelling", _respells_everyday_word),
    EvidenceRule("other-spelling", _is_taken),
    EvidenceRule("keeps-style", _is_matter_of_style),
    EvidenceRule("keeps-usual-spelling", _is_rarer_spelling),
    EvidenceRule("no-outside-source", _spreads_recognisers_spelling),
    EvidenceRule("keeps-usual-word", _loses_usual_word),
    EvidenceRule("unlikely", _is_unlikely),
    EvidenceRule("no-score-in-favour", _has_no_support),
    EvidenceRule("too-risky", _is_too_risky),
    EvidenceRule("delicate", _is_delicate_and_unsure),
    RespellingRule("keeps-digits", _spells_out_digits),
    RespellingRule("keeps-marks", _only_changes_marks),
    RespellingRule("keeps-initialism", _is_other_initialism),
    RespellingRule("keeps-everyday-words", _may_be_everyday_words),
    RespellingRule("keeps-case-of-captions", _changes_deliberate_case),
)
# These rules say only that one place's scores are too weak, so evidence from the term's other places may override them.
WEAK_SCORE_RULES = "unlikely", "no-score-in-favour", "too-risky"
