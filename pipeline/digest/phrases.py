"""Finding candidate key phrases by their parts of speech (after Riedhammer, 2012).

A sentence's parts of speech are a string with a letter for each token: N for a noun, A for an adjective, P for a
preposition or an article, V for a verb, and a dash for anything else.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pipeline.digest.utterances import Utterance, tokenise
from pipeline.language.current import language
from pipeline.language.english.word_lists import NOUN_LIKE_ADJECTIVE_ENDINGS, SUBJECT_DETERMINERS
from pipeline.language.phrasing import phrasing
from pipeline.language.search_terms import terms_of

_NOUN_PHRASE = re.compile(r"A*N+(?:P+A*N+)*")
_ADJECTIVE_AS_NOUN = re.compile("(?<=N)A(?![AN])")
_VERB_AS_NOUN = re.compile("(?<=P)V(?=N)")
_MAX_PHRASE_TOKENS = 6
_MAX_CUE_TOKENS = 5  # Wording that signals a definition, such as "is called", must lie within this many tokens.
_POSSESSIVE = re.compile("['’]s$")

Key = tuple[str, ...]  # A phrase's identity: its tokens in the singular, so that its plural has the same key.


@dataclass(frozen=True)
class Phrase:
    """A candidate key phrase, with all its mentions in a lecture."""

    key: Key
    text: str  # The phrase as the lecture usually spells it.
    content_words: int  # The number of its nouns and adjectives. A hyphenated word counts as one.
    times: tuple[float, ...]  # The start of each mention, in seconds.
    # These are the times of the mentions that seem to define the phrase ("X is a ...") or name it ("is called X").
    defined_at: tuple[float, ...] = ()
    is_ever_whole: bool = True  # Whether at least one mention has no further noun on either side.

    @property
    def words(self) -> list[str]:
        return tokenise(self.text)


class _Form(NamedTuple):
    """One of the forms in which a phrase is mentioned, such as its plural."""

    tokens: tuple[str, ...]
    is_hyphenated: tuple[bool, ...]
    content_words: int


@dataclass
class _Mentions:
    """What has been gathered about one phrase while reading a lecture."""

    times: list[float] = field(default_factory=list)
    defined_at: list[float] = field(default_factory=list)
    forms: Counter[_Form] = field(default_factory=Counter)
    # A spelling is counted only where it does not start a sentence, since a capital there says nothing.
    spellings: Counter[tuple[str, ...]] = field(default_factory=Counter)
    is_ever_whole: bool = False


def key_of(text: str) -> Key:
    return tuple(map(language().singular, tokenise(text)))


def find_phrases(utterances: Sequence[Utterance], min_count: int = 2) -> list[Phrase]:
    """Return the noun phrases that are mentioned at least `min_count` times, in the order of their first mentions."""
    mentions = _gather_mentions(utterances)
    counts = Counter({key: len(mentions[key].times) for key in mentions})
    frequent = [key for key in mentions if counts[key] >= min_count]
    # A phrase that only ever occurs inside a longer one adds nothing, and is dropped. It is kept if the longer phrase
    # is mentioned only once, since that may be a chance run of words.
    enclosed = {
        part
        for key in frequent
        for part in parts_of(key)
        if part != key and counts[key] > 1 and counts[part] == counts[key]
    }
    word_spellings = _count_word_spellings(utterances)
    return [_phrase(key, mentions[key], word_spellings) for key in frequent if key not in enclosed]


def _gather_mentions(utterances: Sequence[Utterance]) -> dict[Key, _Mentions]:
    mentions_by_key: defaultdict[Key, _Mentions] = defaultdict(_Mentions)
    for utterance in utterances:
        classes = _word_classes(utterance)
        for start, end, content_words in _spans(utterance, classes):
            mentions = mentions_by_key[utterance.keys[start:end]]
            mentions.times.append(utterance.times[start])
            mentions.forms[_Form(utterance.tokens[start:end], utterance.is_hyphenated[start:end], content_words)] += 1
            spelling = tuple(_POSSESSIVE.sub("", word) for word in utterance.written[start:end])
            mentions.spellings[spelling] += start > 0
            if not any(_is_noun(utterance, classes, neighbour) for neighbour in (start - 1, end)):
                mentions.is_ever_whole = True
            if _is_defined(utterance, start, end):
                mentions.defined_at.append(utterance.times[start])
    return mentions_by_key


def _count_word_spellings(utterances: Sequence[Utterance]) -> dict[str, Counter[str]]:
    """Count each token's spellings, leaving out a sentence's first word if only its first letter is a capital."""
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for utterance in utterances:
        for position, (token, written) in enumerate(zip(utterance.tokens, utterance.written, strict=True)):
            if position or not written.istitle():
                spellings[token.removesuffix("'s")][_POSSESSIVE.sub("", written)] += 1
    return spellings


def _phrase(key: Key, mentions: _Mentions, word_spellings: Mapping[str, Counter[str]]) -> Phrase:
    """Return a phrase in its commonest form.

    Each word takes its usual spelling within the phrase or, failing that, its usual spelling in the whole lecture.
    """
    form, _ = mentions.forms.most_common(1)[0]
    phrase_spellings = [spelling for spelling, count in mentions.spellings.most_common() if count]
    text = ""
    for position, token in enumerate(form.tokens):
        bare = token.removesuffix("'s")
        options = [spelling[position] for spelling in phrase_spellings]
        options += [written for written, _ in word_spellings.get(bare, Counter()).most_common(1)]
        if position:
            text += "-" if form.is_hyphenated[position] else " "
        text += next((option for option in options if tokenise(option) == [bare]), bare)
        if position < len(key) - 1:  # A possessive is kept inside the phrase, but not at its end.
            text += token[len(bare) :]
    return Phrase(
        key, text, form.content_words, tuple(mentions.times), tuple(mentions.defined_at), mentions.is_ever_whole
    )


def _word_classes(utterance: Utterance) -> str:
    """Return a sentence's parts of speech, with corrections for the tagger, which sees each word without context.

    A word that is written as a name, or that comes before a hyphen, counts as a noun.
    """
    classes = list(language().word_classes(utterance.tokens))
    follows_hyphen = (*utterance.is_hyphenated, False)
    for position, (token, written) in enumerate(zip(utterance.tokens, utterance.written, strict=True)):
        is_name = position > 0 and written[:1].isupper() and token not in language().stop_words
        if language().has_spaces and (is_name or (follows_hyphen[position + 1] and token.isalpha())):
            classes[position] = "N"
        elif "'" in token.removesuffix("'s") and "'" not in language().joins_words:  # The token is a contraction.
            classes[position] = "-"
    # A supposed adjective that ends a run of nouns may be a noun, as in "the density differential was".
    for match in _ADJECTIVE_AS_NOUN.finditer("".join(classes)):
        if utterance.tokens[match.start()].endswith(NOUN_LIKE_ADJECTIVE_ENDINGS):
            classes[match.start()] = "N"
    # A supposed verb between an article or a preposition and a noun is a noun, as in "the tick data".
    for match in _VERB_AS_NOUN.finditer("".join(classes)):
        if utterance.tokens[match.start() - 1] not in SUBJECT_DETERMINERS:
            classes[match.start()] = "N"
    return "".join(classes)


def _spans(utterance: Utterance, classes: str) -> Iterator[tuple[int, int, int]]:
    """Yield the start, the end and the number of content words of every noun phrase in a sentence.

    Phrases inside other phrases are included, but none splits a hyphenated word.
    """
    tokens = utterance.tokens
    follows_hyphen = (*utterance.is_hyphenated, False)

    def can_start_or_end(position: int) -> bool:
        token, written = tokens[position], utterance.written[position]
        is_abbreviation = written.isupper() and len(token) > 1
        min_letters = 2 if position > 0 and written.istitle() else 3  # A name such as "Io" may be short.
        is_content_word = len(token) >= min_letters and token not in language().stop_words
        return not token[0].isdigit() and (is_content_word or is_abbreviation or follows_hyphen[position + 1])

    is_edge = list(map(can_start_or_end, range(len(tokens))))
    for start in range(len(tokens)):
        if not is_edge[start] or follows_hyphen[start]:
            continue
        for end in range(start + 1, min(start + _MAX_PHRASE_TOKENS, len(tokens)) + 1):
            if is_edge[end - 1] and not follows_hyphen[end] and _NOUN_PHRASE.fullmatch(classes, start, end):
                yield start, end, end - start - classes.count("P", start, end) - sum(follows_hyphen[start:end])


def _is_noun(utterance: Utterance, classes: str, position: int) -> bool:
    is_in_sentence = 0 <= position < len(classes)
    return is_in_sentence and classes[position] == "N" and utterance.tokens[position] not in language().stop_words


def _is_defined(utterance: Utterance, start: int, end: int) -> bool:
    """Tell whether the phrase from `start` to `end` is the X of "X is a ..." or of "... is called X".

    `search.text_index._definition_cues` looks for the same wordings, but cannot know where X starts. It accepts any
    token near the start of the sentence as X, whereas here only stop words may come before X. So in "The colour of
    gluten is a pale yellow", that function takes "gluten" to be defined, and this one does not.
    """

    def terms(first: int, stop: int) -> str:
        return " ".join(terms_of(" ".join(utterance.tokens[max(first, 0) : stop])))

    is_subject = all(token in language().stop_words or not token.isalnum() for token in utterance.tokens[:start])
    if is_subject and re.match(f"(?:{phrasing().after_defined_term}) ", terms(end, end + _MAX_CUE_TOKENS) + " "):
        return True
    return bool(re.search(f"(?:^| )(?:{phrasing().before_named_term})$", terms(start - _MAX_CUE_TOKENS, start)))


def parts_of(keys: Key, max_tokens: int = _MAX_PHRASE_TOKENS) -> set[Key]:
    """Return every run of up to `max_tokens` consecutive keys, which includes the whole if it is short enough."""
    return {keys[start : start + size] for size in range(1, max_tokens + 1) for start in range(len(keys) - size + 1)}


def occurrences(key: Key, utterances: Sequence[Utterance]) -> list[float]:
    """Return the time of each mention of the phrase with this key, which need not be a candidate phrase."""
    return [
        utterance.times[start]
        for utterance in utterances
        for start in range(len(utterance.keys))
        if key and utterance.keys[start : start + len(key)] == key
    ]
