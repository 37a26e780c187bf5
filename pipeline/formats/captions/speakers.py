"""Speakers' names, told apart from a phrase before a colon, such as "Step One:" or "DNA:".

Where it is in doubt, a label is taken for words, since those are then kept.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

_ASIDE = re.compile(r"\s*(?:\([^()]*\)|\[[^\[\]]*\]|\b(?:she|he|they)/\w+(?:/\w+)?)", re.IGNORECASE)
_NAME_WORD = re.compile(r"[\w.'’-]+,?|[|–-]")
_PARTICLES = frozenset(
    "van von der den de del della di da das dos du la le el al bin bint ibn ben ter ten zu y".split()
)
_ROLE = re.compile(
    r"(?:(?:male|female|unknown|unidentified|another|guest) )?"
    r"(?:speaker|student|professor|lecturer|instructor|teacher|presenter|audience|narrator|moderator|interviewer"
    r"|interviewee|participant|announcer|voice-?over)(?: member)?(?:[ _-]?#?\d{1,3}| [A-Z])?",
    re.IGNORECASE,
)
_TITLED = re.compile(r"(?:prof(?:essor)?|dr|mr|mrs|ms|student|instructor|lecturer)\.? (.+)", re.IGNORECASE)
# Roles that are also things to speak of. One of them alone is no sign of a dialogue.
_LOOSE_ROLES = frozenset("q a host guest man woman doctor patient".split())
_MOST_WORDS = 6
_MOSTLY = 0.75


@dataclass(frozen=True)
class Label:
    """What stands before a colon, where a speaker's name could."""

    text: str
    caption: int
    opens_caption: bool
    is_marked: bool  # It follows ">>" or a dash, or it alone is in capitals.
    follows_stop: bool  # The speech before it has ended, as far as punctuation shows.


def is_name(text: str) -> bool:
    """By its shape alone, as "Alex van Doe", "Doe, Alex (she/her)" and "Speaker 2" are."""
    words = _ASIDE.sub("", text).split()
    if not 0 < len(words) <= _MOST_WORDS or not words[0][0].isalpha() or words[-1] in _PARTICLES:
        return False
    return all(_NAME_WORD.fullmatch(word) and _is_capitalised(word) for word in words)


def _is_capitalised(word: str) -> bool:
    return not word[0].islower() or word in _PARTICLES or bool(re.match(r"(?:d'|al-|el-)[A-Z]", word))


def is_role(text: str) -> bool:
    """Such as "Student 2" or "Dr. Lee"."""
    bare = _ASIDE.sub("", text)
    return bool(_ROLE.fullmatch(bare) or ((titled := _TITLED.fullmatch(bare)) and could_be_person(titled[1])))


@cache
def _tags(word: str) -> tuple[str | None, str | None, str | None]:
    """Its part of speech in lower case, with a capital and in capitals, where the tagger's lexicon has one."""
    from textblob.en import lexicon  # It takes a second to import.

    return lexicon.get(word.lower()), lexicon.get(word.capitalize()), lexicon.get(word.upper())


def _name_words(text: str) -> list[str]:
    words = (word.strip(".,|–-") for word in _ASIDE.sub("", text).split())
    return [word for word in words if len(word) > 1 and word.lower() not in _PARTICLES - {"ben", "al"}]


def could_be_person(text: str) -> bool:
    """A surname may be an ordinary noun, but "Step", "This", "Newton's" and "DNA" are no names."""
    if not is_name(text) or re.search(r"['’][sS]\b|\d", _ASIDE.sub("", text)):
        return False

    def fits(word: str, is_first: bool) -> bool:
        lower, capitalised, capitals = _tags(word)
        if capitalised == "NNP":
            return True
        return not (word.isupper() and capitals) if lower is None else not is_first and lower in ("NN", "NNS", "JJ")

    words = _name_words(text)
    return bool(words) and all(fits(word, not place) for place, word in enumerate(words))


def speakers_among(labels: Sequence[Label], captions: int, first_spoken: int) -> set[Label]:
    """`first_spoken` is the number of the first of the captions that has speech."""
    uses = Counter(label.text for label in labels)
    openings = [label for label in labels if label.opens_caption]
    # Zoom starts every cue with whatever the speaker chose to be called.
    is_always = len(openings) >= _MOSTLY * captions and max(uses.values(), default=0) > 1
    sure = {label for label in labels if (is_always and label.opens_caption) or is_role(label.text)}
    loose = {label for label in labels if label.text.lower() in _LOOSE_ROLES}
    kinds = {label.text.lower() for label in loose}
    if len(kinds) > 1 or (sure and kinds - {"a", "q"}):
        sure |= loose
    names = [label for label in labels if label not in sure and could_be_person(label.text)]
    is_labelled = bool(sure) or any(label.caption == first_spoken and label.opens_caption for label in names)
    return sure | {label for label in names if _is_speaker(label, uses[label.text], is_labelled)}


def _is_speaker(label: Label, uses: int, is_labelled: bool) -> bool:
    """`is_labelled` says that the file names speakers elsewhere, or from its very start."""
    words = _name_words(label.text)
    is_known = _tags(words[0])[1] == "NNP"
    ends_as_name = _tags(words[-1])[0] is None  # "Ann Lee" does, and "Krebs Cycle" does not.
    if "," in label.text and uses == 1 and "(" not in label.text:  # As in "Thanks, John:".
        return False
    if is_labelled and uses > 1:
        return True
    if label.is_marked:
        return is_known or (len(words) > 1 and ends_as_name)
    if not label.follows_stop or not ends_as_name:
        return False
    return is_labelled or uses > 1 if len(words) > 1 else is_labelled and is_known
