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
    first_pass_seconds: float = 0  # How much audio a first pass hears, to choose articles by.
    fit_weights: bool = False
    published_vocabulary: bool = False
    vocabulary_size: int = 80_000
    guesses: int = 2
    derived_pronunciations: bool = True  # From Wikipedia's templates, possessives and initialisms.
    prune: float = 0
    decoder: Pairs = ()
    engine: Literal["pocketsphinx", "whisper"] = "pocketsphinx"
    whisper_model: str = ""
    lattices: bool = False
    adaptation: tuple[str, ...] = ()  # To each voice: cmn, vtln, mllr or smaplr, map.


ALL_OF_IT = 1e9
_MIXTURE = pairs(stock=0.35, general=0.2, topic=0.3, closest=0.15, notes=0.15, style=0.15, corrected=0.15)
_DEFAULT = System("default", _MIXTURE, "focused", decoder=pairs(maxhmmpf=5000, maxwpf=20), lattices=True)

PRESETS = {
    "fast": replace(_DEFAULT, name="fast"),
    "default": _DEFAULT,
    "best": replace(_DEFAULT, name="best", first_pass_seconds=ALL_OF_IT, fit_weights=True),
}
STOCK = System("stock")
GENERAL = replace(_DEFAULT, name="general", weights=pairs(stock=0.5, general=0.5), crawl=None, lattices=False)
FIRST_PASS = replace(GENERAL, name="first-pass", decoder=pairs(maxhmmpf=2000, maxwpf=8))
# What a preset without a first pass listens to when it has neither keywords nor notes.
FIRST_PASS_SECONDS_WITHOUT_TOPIC = 240
SIMILARITY = System(
    "similarity",
    pairs(general=0.5, topic=0.5),
    "similarity",
    published_vocabulary=True,
    vocabulary_size=64_000,
    guesses=1,
    derived_pronunciations=False,
    decoder=_DEFAULT.decoder,
)
NAIVE = replace(SIMILARITY, name="naive", crawl="naive")
BASELINES = (STOCK, GENERAL, NAIVE, SIMILARITY)
SELECTABLE = {**PRESETS, "published": replace(SIMILARITY, name="published")}

ENGINES = ("pocketsphinx", "whisper")
DEFAULT_WHISPER_MODEL = "tiny.en"


def whisper_systems(model: str) -> tuple[System, System]:
    """Plain Whisper, and Whisper with its rare words corrected."""
    plain = System("whisper", engine="whisper", whisper_model=model)
    return plain, replace(plain, name="whisper-adapted", weights=_MIXTURE, crawl="focused", fit_weights=True)
