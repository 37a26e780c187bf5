"""The systems, or recipes for recognition: the presets, and the baselines that --compare also runs."""

from dataclasses import dataclass, replace
from typing import Literal

Pairs = tuple[tuple[str, float], ...]


def pairs(**values: float) -> Pairs:
    """Return the keyword arguments as (name, value) pairs, which unlike a dict can be hashed."""
    return tuple(values.items())


@dataclass(frozen=True)
class System:
    """A recipe for recognising a lecture: the engine, and how its language model and lexicon are adapted."""

    name: str
    weights: Pairs = ()  # The starting weights of the language models that are mixed. If empty, nothing is adapted.
    crawl: Literal["naive", "similarity", "focused"] | None = None  # How Wikipedia articles are chosen.
    first_pass_share: float = 0  # The fraction of the speech that pocketsphinx decodes in its first pass.
    fit_weights: bool = False  # Whether the mixture's weights are fitted to the text of the first pass.
    own_terms: bool = False  # Whether the terms of the title, keywords, notes and glossary are favoured.
    published_vocabulary: bool = False  # Whether the vocabulary is chosen by Marquard's recipe, not by the mixture.
    vocabulary_size: int = 80_000
    guesses: int = 2  # How many pronunciations are guessed for a word that the dictionary lacks.
    derived_pronunciations: bool = True  # Whether to use Wikipedia's pronunciations, possessives and initialisms.
    # Before mixing, an n-gram of a large language model is pruned if dropping it costs no more than this, in nats.
    prune: float = 0
    decoder: Pairs = ()  # pocketsphinx's own options.
    engine: str = "pocketsphinx"  # "pocketsphinx", "whisper", or "captions" if the user's captions are the text.
    whisper_model: str = ""
    lattices: bool = False  # Whether pocketsphinx's lattices are kept, for search.
    adaptation: tuple[str, ...] = ()  # The methods of adapting to each speaker: cmn, vtln, and smaplr with map.
    # If this is above 0, hesitations are dropped. A poor transcript then also loses every common word whose confidence
    # is below this value.
    least_confidence: float = 0

    @property
    def has_second_pass(self) -> bool:
        """Whether the adapted model is used after a first pass: to decode again, or to mend the first text."""
        return bool(self.first_pass_share if self.engine == "pocketsphinx" else self.weights)


# These are starting weights. Components that a lecture lacks drop out, and the rest are scaled to sum to one.
_MIXTURE = pairs(stock=0.35, general=0.2, topic=0.3, closest=0.15, notes=0.15, style=0.15, corrected=0.15)
_PRUNING_NATS = 1e-7
_MIXTURE_WITHOUT_TOPIC = pairs(stock=0.5, general=0.5)
_ADAPTED = System(
    "",
    _MIXTURE,
    "focused",
    fit_weights=True,
    own_terms=True,
    lattices=True,
    adaptation=("cmn", "smaplr", "map"),
)
_DEFAULT_LIMITS = pairs(maxhmmpf=3000, maxwpf=10)  # The most HMMs and words that are active in a frame.
# For spontaneous speech, the decoder's penalty is raised for words and lowered for pauses and noises. Otherwise it
# takes a drawn-out vowel for "a" or "the".
_SPONTANEOUS = pairs(wip=0.05, silprob=0.02, fillprob=1e-4)
PRESETS = {
    "fast": replace(
        _ADAPTED,
        name="fast",
        first_pass_share=0.1,
        prune=_PRUNING_NATS,
        vocabulary_size=60_000,
        decoder=pairs(maxhmmpf=1200, maxwpf=6, pl_weight=5),
    ),
    "default": replace(
        _ADAPTED,
        name="default",
        first_pass_share=0.25,
        decoder=_DEFAULT_LIMITS + _SPONTANEOUS,
        adaptation=("cmn", "vtln", "smaplr", "map"),
        least_confidence=0.08,
    ),
    "best": replace(
        _ADAPTED,
        name="best",
        first_pass_share=1,
        vocabulary_size=100_000,
        decoder=pairs(maxhmmpf=4500, maxwpf=15),
    ),
}
# The first pass has no topic, so one model serves every lecture and cannot bias the choice of articles.
FIRST_PASS = System("first-pass", _MIXTURE_WITHOUT_TOPIC, decoder=pairs(maxhmmpf=2000, maxwpf=8))


def without_topic(system: System, name: str) -> System:
    """Return a system's experimental control, which differs only in having no knowledge of the lecture."""
    return replace(system, name=name, weights=_MIXTURE_WITHOUT_TOPIC, crawl=None, fit_weights=False, own_terms=False)


STOCK = System("stock")
GENERAL = replace(without_topic(PRESETS["default"], "general"), lattices=False)
SIMILARITY = System(
    "similarity",
    pairs(general=0.5, topic=0.5),
    "similarity",
    published_vocabulary=True,
    vocabulary_size=64_000,
    guesses=1,
    derived_pronunciations=False,
    decoder=_DEFAULT_LIMITS,
)
NAIVE = replace(SIMILARITY, name="naive", crawl="naive")
BASELINES = (STOCK, GENERAL, NAIVE, SIMILARITY)
SELECTABLE = {**PRESETS, "published": replace(SIMILARITY, name="published", lattices=True)}


def whisper_systems(model: str) -> tuple[System, System]:
    """Return plain Whisper, and Whisper biased by the lecture's language model."""
    plain = System("whisper", engine="whisper", whisper_model=model)
    return plain, replace(
        plain,
        name="whisper-adapted",
        weights=_MIXTURE,
        crawl="focused",
        fit_weights=True,
        own_terms=True,
        prune=_PRUNING_NATS,
        vocabulary_size=100_000,
    )


def for_captions(chosen: System) -> System:
    """Return the system for a lecture that has captions. If the chosen system uses Whisper, Whisper checks them."""
    return replace(whisper_systems(chosen.whisper_model)[1], name="captions", engine="captions")
