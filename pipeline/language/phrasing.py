"""The set phrases with which people ask questions, define terms and change the subject.

Each is a regular expression that is matched against the words from `search_terms.terms_of`, joined by spaces. So it is
in lower case and has no accents or punctuation. A language that is not listed has no set phrases, and its questions are
recognised only by a question mark.
"""

from dataclasses import dataclass

from pipeline.language.current import language

_NEVER = "(?!)"  # A pattern that matches nothing.


@dataclass(frozen=True)
class Phrasing:
    """One language's set phrases."""

    question_start: str = _NEVER
    asks_definition: str = _NEVER  # Matches a whole query, and captures the term that is asked about.
    after_defined_term: str = _NEVER  # Follows a term that is being defined, as "is a" does.
    before_named_term: str = _NEVER  # Precedes a term that is being introduced, as "known as" does.
    new_subject: str = _NEVER  # Starts a sentence that changes the subject.
    same_subject: str = _NEVER  # Starts a sentence that goes on from the one before.


_PHRASINGS = {
    "en": Phrasing(
        question_start="what|why|how|when|where|who|which|whose|does|do|did|is|are|can|could|should|define|explain",
        asks_definition="(?:(?:what|who) (?:is|are|was|were|s)|define|definition of|meaning of|explain) "
        "(?:an? |the )?(.+)|what (?:does|do) (?:an? |the )?(.+) (?:mean|stand for)",
        after_defined_term="(?:basically )?(?:is|are|was) (?:simply |basically |just |perhaps )?"
        "(?:an?|the|when|what|one|defined|simply)|(?:which )?(?:stands for|refers to|means)|also known as",
        before_named_term="(?:called|known as|named|termed|call (?:this|it|them)(?: [a-z]+)?)(?: an?| the)?",
        new_subject="(?:so |and |ok |okay |all right |alright )*(?:now|next|finally|another|first|let s|lastly)"
        "|(?:the )?(?:next|second|third|last)|to|there (?:is|are|s) (?:yet |also )?(?:another|a second|a third)",
        same_subject="and|but|then|this|that|these|those|it|they|he|she|because|or|which|for example|for instance",
    ),
    "de": Phrasing(
        question_start="was|warum|wieso|weshalb|wie|wann|wo|woher|wozu|wer|welche[mnrs]?",
        asks_definition="(?:was|wer) (?:ist|sind|war|bedeutet|heisst) (?:eine? |der |die |das )?(.+)",
        after_defined_term="(?:ist|sind) (?:eine?|der|die|das)|bedeutet|bezeichnet|steht fur",
        before_named_term="sogenannte[mnrs]?|(?:nennt man|nennen wir|heisst)(?: das| eine?n?)?",
        new_subject="nun|jetzt|als nachstes|kommen wir|schliesslich",
        same_subject="und|aber|denn|dann|dies(?:e[mnrs]?)?|es|er|sie|deshalb|zum beispiel",
    ),
    "es": Phrasing(
        question_start="que|por que|como|cuando|donde|quien|cual|cuales|cuant[oa]s?",
        asks_definition="(?:que|quien) (?:es|son|fue|significa) (?:una? |el |la |los |las )?(.+)",
        after_defined_term="(?:es|son) (?:una?|el|la|los|las)|significa|se refiere",
        before_named_term="(?:llamad[oa]s?|se llaman?|conocid[oa]s? como|llamamos)(?: una?| el| la)?",
        new_subject="ahora|a continuacion|pasemos|por ultimo|finalmente",
        same_subject="y|pero|porque|entonces|est[aeo]s?|es[aeo]s?|por ejemplo",
    ),
    "fr": Phrasing(
        question_start="qu est ce|que|quel(?:le)?s?|pourquoi|comment|quand|qui|combien|est ce",
        asks_definition="(?:qu est ce (?:que|qu)|qui est|que signifie|c est quoi) (?:une? |le |la |les |l )?(.+)",
        after_defined_term="(?:est|sont|c est) (?:une?|le|la|les|l|des)|signifie|designe",
        before_named_term="(?:appelee?s?|appelle|appelons|nommee?s?)(?: une?| le| la| l)?",
        new_subject="maintenant|ensuite|passons|enfin",
        same_subject="et|mais|car|donc|cela|ca|ce|cette|ces|il|elle|ils|elles|par exemple",
    ),
}


def phrasing() -> Phrasing:
    """Return the set phrases of the current language."""
    return _PHRASINGS.get(language().code, Phrasing())
