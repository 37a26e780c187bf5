"""English words and set phrases that show whether a phrase can be a key term, and whether a sentence stands alone."""

import re

# The lists in this first group are applied to text in every language.

FILLERS = frozenset("uh um ah er eh hmm mm".split())
# An adjective with one of these endings is often a noun too, such as "differential" or "derivative".
NOUN_LIKE_ADJECTIVE_ENDINGS = ("al", "ive", "ant", "ent", "ic")
# The part-of-speech tagger classes these words with the articles, but each can also be the subject of a verb.
SUBJECT_DETERMINERS = frozenset("that this these those all each both some".split())
# These are the only stop words that may stand inside a term, as in "bag of words" or "van der Waals force".
TERM_CONNECTORS = frozenset("of the de del des du di della da do van von der la".split())
# These words look like key terms but are not. "BC" and "PM" look so because they are in capitals, and words such as
# "homework" because they are much commoner in lectures than elsewhere.
NEVER_TERMS = frozenset("ad am bc bce ce pm classmate colleague homework professor quiz semester textbook".split())

# The rest are applied only to English.

PRONOUNS = frozenset("it its they them their he him his she her that".split())
PERSONAL_PRONOUNS = frozenset("he him his she her".split())
VERB_ENDINGS = ("'s", "'re", "'ll", "ed")  # These show a verb that the tagger may have missed.
# This matches a written sentence that opens with a conjunction or a hesitation.
LOOSE_START = re.compile(r"(?:and|but|um|uh|well|okay|ok|yeah|you know)\b", re.IGNORECASE)

# The patterns below are matched against a sentence's words as `search_terms.terms_of` splits them, with a space after
# each word. So "that's" appears as "that s ".

# This matches any opening words of a sentence that carry no content, such as "so" and "you know".
DISCOURSE_MARKERS = re.compile(
    r"(?:(?:so|now|well|ok|okay|and|but|yes|yeah|right|see|you see|you know|overall|anyway|um|uh|in fact|actually) )*"
)
# This matches the start of a sentence that continues or answers the one before.
CONTINUATION = re.compile(
    r"(?:then|also|however|therefore|thus|because|or|which|instead|otherwise|again|similarly|finally|additionally|"
    r"besides|either way|as a result|for example|for instance|in addition|at least|like|no|another|one of them|both|"
    r"others?|some (?:are|other)|later|next|first|second|third|unless|particularly|what happened|"
    r"one (?:for|where|of the)|\w+ that s|\w+ \w+ later|"
    r"the (?:answer|result|problem|formula|reason|question|other|second|third)) "
)

# The last two patterns may match anywhere in a sentence, so the text also needs a space before its first word.

# This matches words that refer to something outside the sentence.
OUTSIDE_REFERENCE = re.compile(
    r" (?:this|these|those|here|another|again|such(?! as)|the (?:same|former|latter|above|following|one)|that one|"
    r"(?:and|but|so) that s|(?:do|did|does|of|like|about|from|after|for|with|in|at|to|all) that|"
    r"as (?:i|we) (?:said|saw|mentioned)|(?:came|come|went|go|lived?|found) there) |^(?: \w+){0,6} also "
)
# This matches words that are about the class and not its subject, or that set up an example.
CLASSROOM_TALK = re.compile(
    r" (?:quiz|your answer|homework|textbook|your books?|let s|let me|i|imagine|suppose|consider|take a look|"
    r"(?:we|you) (?:ll|will) (?:see|talk|cover)|next (?:week|time)|last (?:week|time)|check out|on the (?:left|right)|"
    r"my|what happens if|we ve been|our book) "
)
