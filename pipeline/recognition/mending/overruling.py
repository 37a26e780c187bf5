"""The cases in which an outside source overrules the recogniser, whatever its scores say.

In each case the recogniser hardly ever writes the right word, because it cannot spell it or is sure of its own error.
Either way its scores mislead. Each case is a function that returns a mask over the rows of the feature table, which
has one row for each alternative. A "listed" term is one that the user gave for this lecture, or that is on the current
slide (the feature `is_listed`).
"""

import math

import numpy as np
import numpy.typing as npt

from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.mentions import Mentions

Mask = npt.NDArray[np.bool_]

MIN_RECURRING_USES = 3  # Words "recur" if the first text has them this many times.
_MANY_USES = 6
# Words recur "beyond chance" if they occur this many times more often than their frequency predicts.
MIN_FREQUENCY_RATIO = 10
# A term counts as missing if it has more than this many mishearings for each correct use.
MISHEARINGS_PER_CORRECT_USE = 5
# These are phonetic distances. The grapheme-to-phoneme model often mispronounces a new name, so a greater distance is
# allowed where the other evidence is stronger.
_SAME_SOUND_DISTANCE = 0.05
_HOMOPHONE_DISTANCE = 0.1
_NEAR_DISTANCE = 0.2
_FAIRLY_NEAR_DISTANCE = 0.3
_FAR_DISTANCE = 0.55
# A word is a term of the lecture's subject if it comes from an article with at least this cosine to the lecture.
_MIN_ON_SUBJECT_COSINE = 0.25
DOUBTFUL_CONFIDENCE = 0.6  # The recogniser "doubts" words with a lower confidence.
# A rarity is the negative log of a word's frequency.
RARE_WORD_RARITY = -math.log(1e-6)
_VERY_RARE_WORD_RARITY = -math.log(1e-7)
_MAX_SHORT_LIST_TERMS = 200  # In a longer list of user terms, some term is fairly near to any word.
_MIN_LONG_WORD_LETTERS = 7  # Shorter words often sound alike by chance, and many product names are short.


def mishearings_of_title(mentions: Mentions) -> Mask:
    """Mark each row whose old words recur far beyond chance, and sound like a title term that is seldom written."""
    table = mentions.features.table
    uses, distance = table["old_uses"], table["distance"]
    is_missing = (table["is_title_term"] > 0) & (uses > MISHEARINGS_PER_CORRECT_USE * table["new_uses"])
    recurs = (uses >= MIN_RECURRING_USES) & (table["old_surplus"] >= MIN_FREQUENCY_RATIO)
    earns_looser_match = (uses >= _MANY_USES) | (table["old_has_no_source"] > 0)
    is_near = distance <= np.where(earns_looser_match, _FAIRLY_NEAR_DISTANCE, _NEAR_DISTANCE)
    # A lecture with "meiosis" in its title may well say "mitosis", and its articles will have that word.
    is_another_term = (table["old_closeness"] >= _MIN_ON_SUBJECT_COSINE) & (distance > _HOMOPHONE_DISTANCE)
    marked: Mask = is_missing & recurs & is_near & ~is_another_term
    # If several phrases qualify for one term, only those that sound about as near as the nearest are kept.
    for rows in mentions.rows_by_term.values():
        if marked[rows].any():
            nearest = distance[rows][marked[rows]].min()
            marked[rows] &= distance[rows] <= nearest + _HOMOPHONE_DISTANCE
    return marked


def respells_unknown_word(alternative: Alternative) -> bool:
    """Tell whether an alternative replaces a long word that no source has with an uncommon word of the same sound."""
    old, new = alternative.old, alternative.rewording.text
    is_long_word = old.isalpha() and len(old) >= _MIN_LONG_WORD_LETTERS and new.isalpha()
    is_same_sound = alternative.evidence["distance"] <= _SAME_SOUND_DISTANCE
    return is_long_word and is_same_sound and bool(alternative.term and alternative.evidence["old_is_unknown"])


def invented_spellings(mentions: Mentions) -> Mask:
    """Mark each row whose old word recurs, is in no source, and sounds just like a real word: "gyrocyte", jarosite."""
    features, table = mentions.features, mentions.features.table
    marked = np.array(list(map(respells_unknown_word, features.alternatives)), bool)
    marked &= (
        (table["old_uses"] >= MIN_RECURRING_USES) & (table["old_has_no_source"] > 0) & (table["new_is_unknown"] == 0)
    )
    return _only_terms_doubted_somewhere(mentions, marked)


def misspellings_of_listed_terms(mentions: Mentions) -> Mask:
    """Mark each row whose old word is extremely rare, and sounds like a listed term that the first text lacks."""
    table = mentions.features.table
    is_missing = (table["is_listed"] > 0) & (table["new_uses"] == 0)
    is_very_rare = table["old_rarity"] >= _VERY_RARE_WORD_RARITY
    hardly_exists = (table["old_words"] == 1) & is_very_rare & (table["old_closeness"] == 0)
    has_short_list = table["user_terms"] <= _MAX_SHORT_LIST_TERMS
    is_near = table["distance"] <= np.where(has_short_list, _FAIRLY_NEAR_DISTANCE, _HOMOPHONE_DISTANCE)
    return _with_nearer_spans(mentions, _only_terms_doubted_somewhere(mentions, is_missing & hardly_exists & is_near))


def written_when_prompted(mentions: Mentions) -> Mask:
    """Mark each row where Whisper, prompted with the glossary, wrote a listed term in place of rare or doubted words.

    A prompt also makes Whisper write terms that were not said, above all with a small model. So a term needs one
    anchor: a place that sounds fairly like the term and has a rare or unknown word. The term's other places may then
    sound less like it, and may have a common word if Whisper doubted that word.
    """
    table = mentions.features.table
    is_rare = table["old_rarity"] >= RARE_WORD_RARITY
    is_rare_or_unknown = is_rare | (table["old_has_no_source"] > 0)
    is_another_term = is_rare & (table["old_closeness"] >= _MIN_ON_SUBJECT_COSINE)
    marked = (table["hinted"] > 0) & (table["is_listed"] > 0) & (table["distance"] <= _FAR_DISTANCE) & ~is_another_term
    marked &= is_rare_or_unknown | (table["confidence"] < DOUBTFUL_CONFIDENCE)
    is_anchor = marked & is_rare_or_unknown & (table["distance"] <= _FAIRLY_NEAR_DISTANCE)
    for rows in mentions.rows_by_term.values():
        marked[rows] &= is_anchor[rows].any()
    return marked


def _with_nearer_spans(mentions: Mentions, marked: Mask) -> Mask:
    """Also mark each row that overlaps a marked row, and whose old words sound nearer to the same term.

    For example, "the accritus" sounds nearer to Theokritos than "accritus" alone does.
    """
    terms, distance = mentions.features.terms, mentions.features.table["distance"]
    extended = marked.copy()
    for row in np.flatnonzero(marked).tolist():
        for rival in mentions.rivals[row]:
            extended[rival] |= terms[rival] == terms[row] and distance[rival] < distance[row]
    return extended


def _only_terms_doubted_somewhere(mentions: Mentions, marked: Mask) -> Mask:
    """Unmark each term unless the recogniser doubted the old words at one of its marked places.

    A word that the recogniser never doubts may be a real one that our sources lack.
    """
    is_doubted = marked & (mentions.features.table["confidence"] < DOUBTFUL_CONFIDENCE)
    still_marked = np.zeros_like(marked)
    for rows in mentions.rows_by_term.values():
        still_marked[rows] = marked[rows] & is_doubted[rows].any()
    return still_marked
