"""Telling a speaker's name from another phrase before a colon, such as "Step One:" or "DNA:".

Such a phrase is called a label. A label that is in doubt counts as speech, so that no words are lost.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

# A remark beside a name, in brackets or as pronouns.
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
# These roles are also things that a lecturer may speak of, so one of them alone is no sign of a dialogue.
_AMBIGUOUS_ROLES = frozenset("q a host guest man woman doctor patient".split())
_MAX_NAME_WORDS = 6
_ALWAYS_LABELLED_SHARE = 0.75  # If this share of the captions open with a label, every opening label is a speaker.


@dataclass(frozen=True)
class Label:
    """The text before a colon, in a position where a speaker's name could stand."""

    text: str
    caption: int  # The index of its caption.
    opens_caption: bool
    is_marked: bool  # Whether it follows ">>" or a dash, or is in capitals while the rest of its caption is not.
    follows_stop: bool  # Whether the speech before it has ended, as far as punctuation shows.


def is_name(text: str) -> bool:
    """Tell whether a text has the shape of a name, as "Alex van Doe", "Doe, Alex (she/her)" and "Speaker 2" do."""
    words = _ASIDE.sub("", text).split()
    if not 0 < len(words) <= _MAX_NAME_WORDS or not words[0][0].isalpha() or words[-1] in _PARTICLES:
        return False
    return all(_NAME_WORD.fullmatch(word) and _is_capitalised(word) for word in words)


def _is_capitalised(word: str) -> bool:
    return not word[0].islower() or word in _PARTICLES or bool(re.match(r"(?:d'|al-|el-)[A-Z]", word))


def is_role(text: str) -> bool:
    """Tell whether a text is a role or a name with a title, such as "Student 2" or "Dr. Lee"."""
    bare = _ASIDE.sub("", text)
    return bool(_ROLE.fullmatch(bare) or ((titled := _TITLED.fullmatch(bare)) and could_be_person(titled[1])))


@cache
def _tags(word: str) -> tuple[str | None, str | None, str | None]:
    """Return a word's part-of-speech tags in TextBlob's lexicon: in lower case, capitalised, and all in capitals.

    A tag is None if the lexicon lacks that spelling. "NNP" is the tag of a proper noun.
    """
    from textblob.en import lexicon  # This import takes a second.

    return lexicon.get(word.lower()), lexicon.get(word.capitalize()), lexicon.get(word.upper())


def _name_words(text: str) -> list[str]:
    """Return the words of a name, without remarks, initials and particles such as "van"."""
    words = (word.strip(".,|–-") for word in _ASIDE.sub("", text).split())
    return [word for word in words if len(word) > 1 and word.lower() not in _PARTICLES - {"ben", "al"}]


def could_be_person(text: str) -> bool:
    """Tell whether a text could be a person's name.

    A surname may be an ordinary noun, but "Step", "This", "Newton's" and "DNA" are not names.
    """
    if not is_name(text) or re.search(r"['’][sS]\b|\d", _ASIDE.sub("", text)):
        return False

    def fits(word: str, is_first: bool) -> bool:
        lower_tag, capitalised_tag, capitals_tag = _tags(word)
        if capitalised_tag == "NNP":
            return True
        if lower_tag is None:
            return not (word.isupper() and capitals_tag)
        return not is_first and lower_tag in ("NN", "NNS", "JJ")

    words = _name_words(text)
    return bool(words) and all(fits(word, not index) for index, word in enumerate(words))


def speakers_among(labels: Sequence[Label], caption_count: int, first_spoken: int) -> set[Label]:
    """Return those of a file's labels that name speakers.

    `caption_count` counts the captions that have speech, and `first_spoken` is the index of the first of them.
    """
    uses = Counter(label.text for label in labels)
    openings = [label for label in labels if label.opens_caption]
    # Zoom starts every cue with the speaker's display name, which need not look like a name.
    labels_every_caption = len(openings) >= _ALWAYS_LABELLED_SHARE * caption_count and max(uses.values(), default=0) > 1
    speakers = {label for label in labels if (labels_every_caption and label.opens_caption) or is_role(label.text)}
    ambiguous_roles = {label for label in labels if label.text.lower() in _AMBIGUOUS_ROLES}
    role_names = {label.text.lower() for label in ambiguous_roles}
    if len(role_names) > 1 or (speakers and role_names - {"a", "q"}):
        speakers |= ambiguous_roles
    possible_names = [label for label in labels if label not in speakers and could_be_person(label.text)]
    is_labelled = bool(speakers) or any(
        label.caption == first_spoken and label.opens_caption for label in possible_names
    )
    return speakers | {label for label in possible_names if _is_speaker(label, uses[label.text], is_labelled)}


def _is_speaker(label: Label, uses: int, is_labelled: bool) -> bool:
    """Tell whether a label that could be a person's name really marks a speaker.

    `uses` is how often this label occurs in the file. `is_labelled` says that other labels in the file are known to be
    speakers, or that the file's first speech opens with a possible name.
    """
    words = _name_words(label.text)
    starts_with_known_name = _tags(words[0])[1] == "NNP"
    # This is true if the lexicon lacks the last word in lower case: for "Ann Lee", but not for "Krebs Cycle".
    ends_as_name = _tags(words[-1])[0] is None
    if "," in label.text and uses == 1 and "(" not in label.text:  # As in "Thanks, John:".
        return False
    if is_labelled and uses > 1:
        return True
    if label.is_marked:
        return starts_with_known_name or (len(words) > 1 and ends_as_name)
    if not label.follows_stop or not ends_as_name:
        return False
    if len(words) > 1:
        return is_labelled or uses > 1
    return is_labelled and starts_with_known_name
