"""Reducing an article to what the language model and the lexicon need."""

import json
from dataclasses import asdict, dataclass

from pipeline.language.codes import ENGLISH
from pipeline.language.current import language, normalise
from pipeline.language.english.ipa import template_phones
from pipeline.language.sentences import capitalised_throughout
from pipeline.language.units import spell_units
from pipeline.wikipedia.wikitext.prose import read_prose

_WORDS_BEFORE_A_SOUND = 8  # A pronunciation may belong to any of this many words before it.


@dataclass(frozen=True)
class Conditioned:
    """An article without its markup."""

    title: str
    sentences: list[str]  # Normalised, and without repeats.
    links: list[str]  # The titles that it links to.
    capitals: list[str]  # The words that it writes only in capitals, in lower case.
    # For each pronunciation that it gives: the phones, and then the words that they may belong to.
    sounds: list[list[str]]

    @property
    def words(self) -> int:
        return sum(sentence.count(" ") + 1 for sentence in self.sentences)

    def to_json(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Conditioned":
        return cls(**json.loads(text))


def condition(title: str, wikitext: str) -> Conditioned:
    """Extract an article's sentences, links and pronunciations from its wikitext."""
    prose = read_prose(wikitext)
    # English's normaliser spells out units itself.
    paragraphs = prose.paragraphs if language() == ENGLISH else map(spell_units, prose.paragraphs)
    written = [sentence for paragraph in paragraphs for sentence in language().clean_sentences(paragraph)]
    sounds = [
        [phones, *normalise(sound.before)[-_WORDS_BEFORE_A_SOUND:]]
        for sound in prose.sounds
        for phones in template_phones(sound.template, sound.parts)
    ]
    return Conditioned(
        title,
        list(dict.fromkeys(" ".join(words) for sentence in written if (words := normalise(sentence)))),
        prose.links,
        sorted(capitalised_throughout(" ".join(written))),
        sounds,
    )
