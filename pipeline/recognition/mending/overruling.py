"""The cases in which an outside source overrules the recogniser, whatever its scores.

In each, the recogniser never writes the right word. It cannot spell it, or is sure of its own error.
Either way its scores mislead.
"""

import math

import numpy as np

from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.mentions import Mentions

FEWEST_USES, _MANY_USES = 3, 6
LEAST_SURPLUS = 10  # Times more often than chance would give.
FOR_A_RIGHT_USE = 5  # A term that was written once still counts as missing beside more mishearings than this.
# Distances in sound. g2p often says a new name wrongly, so more recurrence earns a looser match.
_HOMOPHONE, _NEAR, _FAIRLY_NEAR, _FAR = 0.1, 0.2, 0.3, 0.55
_ON_THE_SUBJECT = 0.25  # An article's cosine with the lecture.
_SAME_SOUND = 0.05
UNSURE = 0.6  # The recogniser's confidence.
RARE, _HARDLY_EXISTS = -math.log(1e-6), -math.log(1e-7)  # Of word frequencies.
_SHORT_LIST = 200  # Terms. In a longer list, some term is fairly near to any word.
_LONG_WORD = 7  # Letters. Shorter words often sound alike by chance, and many products are named so.


def mishearings_of_title(mentions: Mentions) -> np.ndarray:
    """Mark each row whose old words recur far beyond chance, and sound like a title term that is all but missing."""
    table = mentions.features.table
    uses, distance = table["old_uses"], table["distance"]
    is_missing = (table["is_title_term"] > 0) & (uses > FOR_A_RIGHT_USE * table["new_uses"])
    recurs = (uses >= FEWEST_USES) & (table["old_surplus"] >= LEAST_SURPLUS)
    is_near = distance <= np.where((uses >= _MANY_USES) | (table["old_has_no_source"] > 0), _FAIRLY_NEAR, _NEAR)
    # A lecture with "meiosis" in its title may well say "mitosis", and its articles will have that word.
    is_another_term = (table["old_closeness"] >= _ON_THE_SUBJECT) & (distance > _HOMOPHONE)
    marked = is_missing & recurs & is_near & ~is_another_term
    for rows in mentions.rows_by_term.values():
        if marked[rows].any():
            marked[rows] &= distance[rows] <= distance[rows][marked[rows]].min() + _HOMOPHONE
    return marked


def respells_unknown_word(found: Alternative) -> bool:
    """Tell whether it gives a long word that no source has a spelling of the very same sound."""
    is_long_word = found.old.isalpha() and len(found.old) >= _LONG_WORD and found.rewording.text.isalpha()
    is_homophone = found.evidence["distance"] <= _SAME_SOUND
    return is_long_word and is_homophone and bool(found.term and found.evidence["old_is_unknown"])


def invented_spellings(mentions: Mentions) -> np.ndarray:
    """Mark each row whose old word recurs, is in no source, and sounds just like a real word: "gyrocyte", jarosite."""
    features, table = mentions.features, mentions.features.table
    marked = np.array(list(map(respells_unknown_word, features.alternatives)), bool)
    marked &= (table["old_uses"] >= FEWEST_USES) & (table["old_has_no_source"] > 0) & (table["new_is_unknown"] == 0)
    return _doubted_somewhere(mentions, marked)


def misspellings_of_listed_terms(mentions: Mentions) -> np.ndarray:
    """Mark each row whose old word hardly exists, and sounds like a listed term that the text lacks."""
    table = mentions.features.table
    is_missing = (table["is_listed"] > 0) & (table["new_uses"] == 0)
    hardly_exists = (table["old_words"] == 1) & (table["old_rarity"] >= _HARDLY_EXISTS) & (table["old_closeness"] == 0)
    is_near = table["distance"] <= np.where(table["user_terms"] <= _SHORT_LIST, _FAIRLY_NEAR, _HOMOPHONE)
    return _with_nearer_extents(mentions, _doubted_somewhere(mentions, is_missing & hardly_exists & is_near))


def written_when_told(mentions: Mentions) -> np.ndarray:
    """Mark each row whose term Whisper wrote there when it was told the glossary, in place of doubtful words.

    A prompt also makes Whisper write terms that were not said, most of all a small model. So a term needs one such
    place that sounds fairly like it and has a rare or unknown word. Its other such places may then sound less alike,
    and have any word that Whisper doubted.
    """
    table = mentions.features.table
    is_odd = (table["old_has_no_source"] > 0) | (table["old_rarity"] >= RARE)
    is_another_term = (table["old_closeness"] >= _ON_THE_SUBJECT) & (table["old_rarity"] >= RARE)
    marked = (table["hinted"] > 0) & (table["is_listed"] > 0) & (table["distance"] <= _FAR) & ~is_another_term
    marked &= is_odd | (table["confidence"] < UNSURE)
    is_anchor = marked & is_odd & (table["distance"] <= _FAIRLY_NEAR)
    for rows in mentions.rows_by_term.values():
        marked[rows] &= is_anchor[rows].any()
    return marked


def _with_nearer_extents(mentions: Mentions, marked: np.ndarray) -> np.ndarray:
    """Also mark the same term where it takes in a neighbour and sounds nearer: "the accritus" for Theokritos."""
    terms, distance, extended = mentions.features.terms, mentions.features.table["distance"], marked.copy()
    for row in np.flatnonzero(marked).tolist():
        for rival in mentions.rivals[row]:
            extended[rival] |= terms[rival] == terms[row] and distance[rival] < distance[row]
    return extended


def _doubted_somewhere(mentions: Mentions, marked: np.ndarray) -> np.ndarray:
    """Keep the terms that have a marked place with low confidence. A word never doubted may be one our sources lack."""
    kept, is_doubted = np.zeros_like(marked), marked & (mentions.features.table["confidence"] < UNSURE)
    for rows in mentions.rows_by_term.values():
        kept[rows] = marked[rows] & is_doubted[rows].any()
    return kept
