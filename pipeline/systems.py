"""The recipes: the presets, and the systems that --compare sets beside them."""

from dataclasses import dataclass, replace
from typing import Literal

Pairs = tuple[tuple[str, float], ...]


def pairs(**values: float) -> Pairs:
    """A mapping that can be hashed."""
    return tuple(values.items())


@dataclass(frozen=True)
class System:
    name: str
    weights: Pairs = ()  # Of the mixture's components. None at all means the stock model, untouched.
    crawl: Literal["naive", "similarity", "focused"] | None = None
    first_pass_share: float = 0  # How much of the speech a first pass hears, to choose articles and learn voices by.
    fit_weights: bool = False
    own_terms: bool = False  # Whether the terms of the title, keywords, notes and glossary are favoured.
    published_vocabulary: bool = False
    vocabulary_size: int = 80_000
    guesses: int = 2
    derived_pronunciations: bool = True  # From Wikipedia's templates, possessives and initialisms.
    prune: float = 0  # Nats that the loss of an n-gram may cost. The large components are pruned before mixing.
    decoder: Pairs = ()
    engine: str = "pocketsphinx"  # Or "captions", in place of an engine.
    whisper_model: str = ""
    lattices: bool = False
    adaptation: tuple[str, ...] = ()  # To each voice: cmn, vtln, and smaplr with map.
    least_confidence: float = 0  # A poor transcript loses its common words under it, and any its hesitations.

    @property
    def has_second_pass(self) -> bool:
        """Whether the adapted model is used after a first pass: to decode again, or to mend the first text."""
        return bool(self.first_pass_share if self.engine == "pocketsphinx" else self.weights)


# Starting weights. Components that a lecture lacks drop out, and the rest are scaled to sum to one.
_MIXTURE = pairs(stock=0.35, general=0.2, topic=0.3, closest=0.15, notes=0.15, style=0.15, corrected=0.15)
_PRUNE = 1e-7
_BACKGROUND = pairs(stock=0.5, general=0.5)
_ADAPTED = System(
    "",
    _MIXTURE,
    "focused",
    fit_weights=True,
    own_terms=True,
    lattices=True,
    adaptation=("cmn", "smaplr", "map"),
)
_DEFAULT_LIMITS = pairs(maxhmmpf=3000, maxwpf=10)
# Each word costs more and each pause or noise less, or a drawn-out vowel becomes "a" or "the".
_SPONTANEOUS = pairs(wip=0.05, silprob=0.02, fillprob=1e-4)
PRESETS = {
    "fast": replace(
        _ADAPTED,
        name="fast",
        first_pass_share=0.1,
        prune=_PRUNE,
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
# It has no topic, so one model serves every lecture and cannot bias the choice of articles.
FIRST_PASS = System("first-pass", _BACKGROUND, decoder=pairs(maxhmmpf=2000, maxwpf=8))


def without_topic(system: System, name: str) -> System:
    """The control: the same in everything but what it knows of the lecture."""
    return replace(system, name=name, weights=_BACKGROUND, crawl=None, fit_weights=False, own_terms=False)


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
    """Plain Whisper, and Whisper biased by the lecture's model."""
    plain = System("whisper", engine="whisper", whisper_model=model)
    return plain, replace(
        plain,
        name="whisper-adapted",
        weights=_MIXTURE,
        crawl="focused",
        fit_weights=True,
        own_terms=True,
        prune=_PRUNE,
        vocabulary_size=100_000,
    )


def for_captions(chosen: System) -> System:
    """What takes its place for a lecture that has captions. If it is Whisper's, Whisper checks them."""
    return replace(whisper_systems(chosen.whisper_model)[1], name="captions", engine="captions")
