"""A lecture's own parts of the mixture, and the weights of all the parts."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pipeline.language.current import normalise
from pipeline.lexicon.own_terms import OwnTerm, Source
from pipeline.lm.estimation import Corpus, estimate
from pipeline.lm.mixing import fit_weights
from pipeline.lm.model import Model
from pipeline.lm.pruning import prune
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript

CLOSEST_ARTICLES = 30
_PRIOR_WORDS = 300
_PRIOR_SHARE = 0.3
_FULL_WEIGHT_WORDS = 2000  # A shorter text is too thin a model to deserve its whole weight.
# The weight that each of the user's terms brings to its component. The notes are a component already.
_TERM_COMPONENTS = {
    "title": ((Source.TITLE, Source.KEYWORDS), 1e-3),
    "glossary": ((Source.GLOSSARY, Source.SLIDES), 2e-4),
}
_MOST_TERM_WEIGHT = 0.03  # So the longer a glossary is, the less each of its terms is favoured.


def write_components(
    folder: Path,
    texts: Mapping[str, list[str]],
    shared: Mapping[str, Path],
    prior: Mapping[str, float],
    heard: Transcript | None,
    terms: Sequence[OwnTerm] = (),
    pruning: Mapping[str, float] | None = None,
) -> None:
    """Estimate a model from each text that has a weight in `prior`, and fit the weights to `heard`.

    The weights of `terms` are not fitted, since they are the very words that a first pass misses. `pruning` has a
    threshold for each model that is to be pruned.
    """
    weights = {name: prior[name] for name in shared if name in prior}
    sizes = {}
    for name, sentences in texts.items():
        if name in prior and sentences:
            corpus = Corpus.of(dict.fromkeys(sentences))
            model, threshold = estimate(corpus), (pruning or {}).get(name)
            (prune(model, threshold) if threshold else model).save(folder / f"{name}.npz")
            sizes[name] = len(corpus.tokens)
            weights[name] = prior[name] * min(1, sizes[name] / _FULL_WEIGHT_WORDS) ** 0.5
    weights = {name: weight / sum(weights.values()) for name, weight in weights.items()}
    fitted_to = None
    if heard and heard.segments:
        weights, fitted_to = _fit_to_transcript(_load(folder, shared, weights), weights, heard), "first pass"
    favoured = {}
    for name, (sources, weight) in _TERM_COMPONENTS.items():
        if phrases := dict.fromkeys(" ".join(term.words) for term in terms if {*term.sources} & {*sources}):
            corpus = Corpus.of(phrases)
            estimate(corpus).save(folder / f"{name}.npz")
            sizes[name], favoured[name] = len(corpus.tokens), min(weight * len(phrases), _MOST_TERM_WEIGHT)
    weights = {name: weight * (1 - sum(favoured.values())) for name, weight in weights.items()} | favoured
    write_json(folder / "mixture.json", {"weights": weights, "fitted_to": fitted_to, "tokens": sizes})


def read_components(folder: Path, shared: Mapping[str, Path]) -> tuple[dict[str, Model], dict[str, float]]:
    weights = read_json(folder / "mixture.json")["weights"]
    return _load(folder, shared, weights), weights


def _load(folder: Path, shared: Mapping[str, Path], weights: Mapping[str, float]) -> dict[str, Model]:
    return {name: Model.load(shared.get(name, folder / f"{name}.npz")) for name in weights}


def _fit_to_transcript(models: Mapping[str, Model], prior: Mapping[str, float], heard: Transcript) -> dict[str, float]:
    """The transcript is never a component itself, and the prior keeps a share, so errors are not learnt."""
    sentences = [normalise(segment.text) for segment in heard.segments]
    probs = {name: model.word_probs(sentences) for name, model in models.items()}
    words = sum(map(len, sentences))
    return fit_weights(probs, prior, _PRIOR_WORDS + _PRIOR_SHARE * words)
