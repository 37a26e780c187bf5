"""How the words of a lower-case transcript are written: names, initialisms and the user's terms."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from pipeline.language.accents import fold
from pipeline.language.current import rank
from pipeline.lexicon.own_terms import OwnTerm

LONGEST_PHRASE = 6  # Spoken words.
_RUN = re.compile(r"[^\W\d_]+(?: [^\W\d_]+)*")
_SENTENCE_START = re.compile(r"(?:^|[.!?:\n=*#\"“])[\s'(\"“]*\Z")
_NAME_SHARE = 0.85  # Of a word's uses inside sentences, that must have a capital.
_COMMON_RANK = 300  # Such a word is never a name on its own, though an encyclopaedia may seldom use it otherwise.
_EVERYDAY_RANK = 3000
_LEAST_PAIRS = 3
_ALWAYS = [
    *"I I'm I've I'll I'd".split(),
    *"Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(),
    *"January February April June July August September October November December".split(),
]


def find_spellings(said: Sequence[str], own: Iterable[OwnTerm], texts: Iterable[str]) -> dict[str, str]:
    """Of the words and phrases in `said` that are not written as they stand. The user's terms win over the texts."""
    phrases = {
        " ".join(said[first : first + length]) for first in range(len(said)) for length in range(1, LONGEST_PHRASE + 1)
    }
    phrases |= {word.removesuffix("'s") for word in said}
    spellings = _usual_forms(phrases, texts) | {form.lower(): form for form in _ALWAYS}
    for term in own:
        spoken = " ".join(term.words)
        # A glossary's "Make" or "Go" must not take over the verb.
        is_common_word = spoken == term.spelling.lower() and len(term.words) == 1 and rank(spoken) <= _EVERYDAY_RANK
        if not is_common_word and (term.case_is_known or spoken != term.spelling.lower()):
            spellings[spoken] = term.spelling
    spellings |= {f"{word}'s": f"{form}'s" for word, form in spellings.items() if f"{word}'s" not in spellings}
    return {spoken: form for spoken, form in sorted(spellings.items()) if spoken in phrases and spoken != form}


def _usual_forms(phrases: set[str], texts: Iterable[str]) -> dict[str, str]:
    forms: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for form, times in Counter(form for text in texts for form in _inner_forms(text)).items():
        if (spoken := fold(form).lower()) in phrases:
            forms[spoken][form] += times
    lower_case, only_names = _known_cases({phrase for phrase in phrases if " " not in phrase})
    for spoken in only_names - forms.keys():
        forms[spoken][spoken.capitalize()] = 1
    usual = {}
    for spoken, seen in forms.items():
        words = spoken.split()
        names = Counter({form: n for form, n in seen.items() if not any(part.islower() for part in form.split())})
        # An ordinary word may have been seen only in titles, so it needs several sightings.
        unseen_uses = spoken in lower_case and not any(map(str.isupper, names))
        is_name = names.total() >= _NAME_SHARE * (seen.total() + unseen_uses)
        if len(words) == 1 and len(spoken) > 1 and rank(spoken) > _COMMON_RANK:
            usual[spoken] = max(names if is_name else seen - names, key=seen.__getitem__, default=spoken)
        elif len(words) == 2 and is_name and names.total() >= _LEAST_PAIRS and min(map(len, words)) > 2:
            usual[spoken] = names.most_common(1)[0][0]
    return usual


def _known_cases(words: set[str]) -> tuple[set[str], set[str]]:
    """Those that English writes in lower case, and those that it writes only as names, by the tagger's lexicon."""
    from textblob.en import lexicon  # It takes a second to import.

    lower_case = {word for word in words if word in lexicon}
    return lower_case, {word for word in words - lower_case if lexicon.get(word.capitalize()) == "NNP"}


def _inner_forms(text: str) -> Iterator[str]:
    """Words and pairs of words, but not at the start of a sentence, where a capital says nothing."""
    for run in _RUN.finditer(text):
        words = run[0].split()
        if _SENTENCE_START.search(text[max(run.start() - 4, 0) : run.start()]):
            words = words[1:]
        yield from words
        yield from map(" ".join, pairwise(words))
