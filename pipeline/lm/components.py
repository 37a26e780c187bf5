"""A lecture's own components of the language model mixture, and the weights of all the components."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pipeline.language.current import normalise
from pipeline.lexicon.user_terms import Source, UserTerm
from pipeline.lm.estimation import Corpus, estimate
from pipeline.lm.mixing import fit_weights
from pipeline.lm.model import NgramModel
from pipeline.lm.pruning import prune
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript

CLOSEST_ARTICLES = 30  # The "closest" component is estimated from this many of the top-ranked articles.
# When the weights are fitted, the prior counts as this many words plus this share of the first pass's words.
_PRIOR_WORDS = 300
_PRIOR_SHARE = 0.3
_FULL_WEIGHT_WORDS = 2000  # A shorter text gives a poor model, so its weight is reduced.
# For each component that is made of user terms: the sources of its terms, and the mixture weight that each term adds.
# Terms from the lecture notes are left out, since the notes are a component already.
_TERM_COMPONENTS = {
    "title": ((Source.TITLE, Source.KEYWORDS), 1e-3),
    "glossary": ((Source.GLOSSARY, Source.SLIDES), 2e-4),
}
_MAX_TERM_COMPONENT_WEIGHT = 0.03  # With this cap, the longer a glossary is, the less each of its terms is favoured.


def write_components(
    folder: Path,
    texts: Mapping[str, list[str]],
    shared: Mapping[str, Path],
    prior: Mapping[str, float],
    first_pass: Transcript | None,
    terms: Sequence[UserTerm] = (),
    pruning: Mapping[str, float] | None = None,
) -> None:
    """Estimate a model from each text that has a weight in `prior`, and write the models and weights into `folder`.

    `shared` gives the files of components that are built already. The weights start from `prior`, and are fitted to
    `first_pass` if there is one. The user's `terms` form further components, whose weights are not fitted, since the
    terms are the very words that a first pass misses. `pruning` has a threshold for each model that is to be pruned.
    """
    weights = {name: prior[name] for name in shared if name in prior}
    token_counts = {}
    for name, sentences in texts.items():
        if name in prior and sentences:
            corpus = Corpus.of(dict.fromkeys(sentences))
            model, threshold = estimate(corpus), (pruning or {}).get(name)
            (prune(model, threshold) if threshold else model).save(folder / f"{name}.npz")
            token_counts[name] = len(corpus.tokens)
            weights[name] = prior[name] * min(1, token_counts[name] / _FULL_WEIGHT_WORDS) ** 0.5
    weights = {name: weight / sum(weights.values()) for name, weight in weights.items()}
    fitted_to = None
    if first_pass and first_pass.segments:
        weights, fitted_to = _fit_to_transcript(_load(folder, shared, weights), weights, first_pass), "first pass"
    term_weights = {}
    for name, (sources, weight) in _TERM_COMPONENTS.items():
        if phrases := dict.fromkeys(" ".join(term.words) for term in terms if {*term.sources} & {*sources}):
            corpus = Corpus.of(phrases)
            estimate(corpus).save(folder / f"{name}.npz")
            token_counts[name], term_weights[name] = (
                len(corpus.tokens),
                min(weight * len(phrases), _MAX_TERM_COMPONENT_WEIGHT),
            )
    weights = {name: weight * (1 - sum(term_weights.values())) for name, weight in weights.items()} | term_weights
    write_json(folder / "mixture.json", {"weights": weights, "fitted_to": fitted_to, "tokens": token_counts})


def read_components(folder: Path, shared: Mapping[str, Path]) -> tuple[dict[str, NgramModel], dict[str, float]]:
    """Return the models and the weights of a mixture that `write_components` wrote, each by name."""
    weights = read_json(folder / "mixture.json")["weights"]
    return _load(folder, shared, weights), weights


def _load(folder: Path, shared: Mapping[str, Path], weights: Mapping[str, float]) -> dict[str, NgramModel]:
    return {name: NgramModel.load(shared.get(name, folder / f"{name}.npz")) for name in weights}


def _fit_to_transcript(
    models: Mapping[str, NgramModel], prior: Mapping[str, float], first_pass: Transcript
) -> dict[str, float]:
    """Fit the mixture's weights to the first pass.

    To avoid learning the first pass's errors, its text never becomes a component, and the prior's strength grows with
    its length.
    """
    sentences = [normalise(segment.text) for segment in first_pass.segments]
    probs = {name: model.word_probs(sentences) for name, model in models.items()}
    words = sum(map(len, sentences))
    return fit_weights(probs, prior, _PRIOR_WORDS + _PRIOR_SHARE * words)
