"""Truecasing: finding how the names, initialisms and user terms of a lower-case transcript are written."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from pipeline.language.accents import fold
from pipeline.language.current import rank
from pipeline.lexicon.user_terms import UserTerm

MAX_PHRASE_WORDS = 6  # A phrase that gets a spelling has at most this many normalised words.
_RUN_OF_WORDS = re.compile(r"[^\W\d_]+(?: [^\W\d_]+)*")
_BEFORE_SENTENCE = re.compile(r"(?:^|[.!?:\n=*#\"“])[\s'(\"“]*\Z")
_MIN_CAPITALISED_SHARE = 0.85  # A name has a capital in at least this share of its uses inside sentences.
# A word up to this frequency rank is never capitalised as a one-word name, even if the texts nearly always capitalise
# it.
_NEVER_A_NAME_RANK = 300
_EVERYDAY_WORD_RANK = 3000
_MIN_USES_OF_TWO_WORD_NAME = 3
_ALWAYS_CAPITALISED = [
    *"I I'm I've I'll I'd".split(),
    *"Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(),
    *"January February April June July August September October November December".split(),
]


def find_spellings(words: Sequence[str], user_terms: Iterable[UserTerm], texts: Iterable[str]) -> dict[str, str]:
    """Return the written form of each word and phrase of a transcript, where that differs from its normalised form.

    `words` are the transcript's normalised words. The forms come from `texts`, such as articles, and from the user
    terms, which take precedence.
    """
    phrases = {
        " ".join(words[first : first + length])
        for first in range(len(words))
        for length in range(1, MAX_PHRASE_WORDS + 1)
    }
    phrases |= {word.removesuffix("'s") for word in words}
    spellings = _usual_forms(phrases, texts) | {form.lower(): form for form in _ALWAYS_CAPITALISED}
    for term in user_terms:
        spoken = " ".join(term.words)
        differs_only_in_case = spoken == term.spelling.lower()
        # A glossary entry such as "Make" or "Go" must not capitalise every use of the everyday verb.
        is_everyday_word = differs_only_in_case and len(term.words) == 1 and rank(spoken) <= _EVERYDAY_WORD_RANK
        if not is_everyday_word and (term.case_is_known or not differs_only_in_case):
            spellings[spoken] = term.spelling
    spellings |= {f"{word}'s": f"{form}'s" for word, form in spellings.items() if f"{word}'s" not in spellings}
    return {spoken: form for spoken, form in sorted(spellings.items()) if spoken in phrases and spoken != form}


def _usual_forms(phrases: set[str], texts: Iterable[str]) -> dict[str, str]:
    """Return how the texts usually write the single words, and the two-word names, that are among `phrases`."""
    form_counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for form, count in Counter(form for text in texts for form in _forms_inside_sentences(text)).items():
        if (spoken := fold(form).lower()) in phrases:
            form_counts[spoken][form] += count
    ordinary_words, proper_nouns = _cases_in_lexicon({phrase for phrase in phrases if " " not in phrase})
    for spoken in proper_nouns - form_counts.keys():
        form_counts[spoken][spoken.capitalize()] = 1
    usual_forms = {}
    for spoken, counts in form_counts.items():
        words = spoken.split()
        capitalised = Counter(
            {form: count for form, count in counts.items() if not any(map(str.islower, form.split()))}
        )
        # The texts may happen to have an ordinary word only in titles, so one lower-case use is added to its count.
        assumed_lower_case_uses = int(spoken in ordinary_words and not any(map(str.isupper, capitalised)))
        is_name = capitalised.total() >= _MIN_CAPITALISED_SHARE * (counts.total() + assumed_lower_case_uses)
        is_pair_of_full_words = len(words) == 2 and min(map(len, words)) > 2
        if len(words) == 1 and len(spoken) > 1 and rank(spoken) > _NEVER_A_NAME_RANK:
            candidates = capitalised if is_name else counts - capitalised
            usual_forms[spoken] = max(candidates, key=counts.__getitem__, default=spoken)
        elif is_pair_of_full_words and is_name and capitalised.total() >= _MIN_USES_OF_TWO_WORD_NAME:
            usual_forms[spoken] = capitalised.most_common(1)[0][0]
    return usual_forms


def _cases_in_lexicon(words: set[str]) -> tuple[set[str], set[str]]:
    """Return the words that the English tagger's lexicon has in lower case, and those that it has only as names."""
    from textblob.en import lexicon  # The import takes a second, so it is put off until it is needed.

    ordinary_words = {word for word in words if word in lexicon}
    return ordinary_words, {word for word in words - ordinary_words if lexicon.get(word.capitalize()) == "NNP"}


def _forms_inside_sentences(text: str) -> Iterator[str]:
    """Yield a text's words and pairs of words, except at the start of a sentence, where a capital says nothing."""
    for run in _RUN_OF_WORDS.finditer(text):
        words = run[0].split()
        if _BEFORE_SENTENCE.search(text[max(run.start() - 4, 0) : run.start()]):
            words = words[1:]
        yield from words
        yield from map(" ".join, pairwise(words))
