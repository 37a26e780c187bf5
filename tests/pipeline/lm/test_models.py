from functools import cache

import kenlm
import numpy as np
import pocketsphinx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.language.english.g2p import run_bundled
from pipeline.language.english.stock import stock_model_path
from pipeline.lm.arpa import write_arpa
from pipeline.lm.estimation import Corpus, estimate
from pipeline.lm.interpolation import Interpolation, unigram_probs
from pipeline.lm.mixing import fit_weights, mix
from pipeline.lm.model import BITS, END, START, NgramModel, normalised, word_ids
from pipeline.lm.pruning import prune
from pipeline.lm.sphinx_format import read_sphinx, write_sphinx
from pipeline.lm.vocabulary import mixture_vocabulary, published_vocabulary
from pipeline.scoring.perplexity import log_probs, perplexity
from pipeline.storage.files import write_lines
from pipeline.wikipedia.wikitext.conditioning import condition
from tests.helpers import real_articles

corpora = st.lists(st.lists(st.sampled_from("abcdef"), min_size=1, max_size=8).map(" ".join), min_size=1, max_size=30)


@cache
def text(title):
    return condition(title, real_articles()[title]).sentences


@cache
def model_of(title):
    return estimate(Corpus.of(text(title)))


def assert_sums_to_one(model, histories=None):
    everything = np.arange(len(model.words))
    if histories is None:
        histories = [a << BITS | b for a in everything for b in everything]
    assert model.unigrams.probs.sum() == pytest.approx(1, abs=1e-4)
    for history in histories:
        assert model.trigram_probs(history << BITS | everything).sum() == pytest.approx(1, abs=2e-4)


@given(corpora, st.integers(1, 3), st.integers(1, 3))
def test_estimates_sum_to_one(sentences, bigram_cutoff, trigram_cutoff):
    assert_sums_to_one(estimate(Corpus.of(sentences), bigram_cutoff, trigram_cutoff))


@given(corpora, corpora, st.floats(0.05, 0.95), st.sampled_from([0, 1e-3, 1e-2]))
def test_mixed_and_pruned_models_sum_to_one(first, second, weight, threshold):
    models = {"a": estimate(Corpus.of(first)), "b": estimate(Corpus.of(second))}
    assert_sums_to_one(prune(mix(models, {"a": weight, "b": 1 - weight}, list("abcdez")), threshold))


@given(corpora, corpora, st.floats(0.05, 0.95), st.lists(st.sampled_from("abcdefz"), min_size=1, max_size=6))
def test_asking_the_components_gives_their_linear_mixture(first, second, weight, said):
    models = {"a": estimate(Corpus.of(first)), "b": prune(estimate(Corpus.of(second)), 1e-2)}
    weights = {"a": weight, "b": 1 - weight}
    exact = sum(weights[name] * model.word_probs([said]) for name, model in models.items())
    mixture = Interpolation(models, weights)
    asked = [mixture.prob(word, [START, *said[:number]]) for number, word in enumerate([*said, END])]
    assert asked == pytest.approx(exact, rel=1e-5)
    assert unigram_probs(models, weights).get(said[0], 0) == pytest.approx(mixture.prob(said[0]), rel=1e-5)


def test_listed_ngrams_are_the_exact_linear_mixture():
    models = {"a": model_of("Apollo"), "b": model_of("Algae")}
    mixed = mix(models, {"a": 0.7, "b": 0.3}, [*models["a"].words, *models["b"].words])
    sentences = [sentence.split() for sentence in text("Apollo")[:30] + text("Algae")[:30]]
    expected = 0.7 * models["a"].word_probs(sentences) + 0.3 * models["b"].word_probs(sentences)
    np.testing.assert_allclose(mixed.word_probs(sentences), expected, rtol=1e-4)


def test_estimates_agree_with_mitlm(tmp_path):
    write_lines(tmp_path / "text", text("Apollo") + text("Achilles"))
    run_bundled("estimate-ngram", "-o", "3", "-s", "ModKN", "-t", "text", "-wl", "theirs", folder=tmp_path)
    ours = estimate(Corpus.of(text("Apollo") + text("Achilles")))
    held_out = [
        [w for w in sentence.split() if w in ours.id_of] for sentence in text("Aristotle")[:200] + text("Apollo")[:50]
    ]
    theirs = kenlm.Model(str(tmp_path / "theirs"))
    expected = [score for sentence in held_out for score, _, _ in theirs.full_scores(" ".join(sentence))]
    np.testing.assert_allclose(np.log10(ours.word_probs(held_out)), expected, atol=0.005)


def test_kenlm_reads_our_arpa(tmp_path):
    model = prune(model_of("Apollo"), 1e-5)
    write_arpa(model, tmp_path / "arpa")
    words = "apollo was the god of the lyre".split()
    values = log_probs(tmp_path / "arpa", [[*words, "zzz"]])
    assert values[-1] is None
    assert perplexity(values) == pytest.approx(np.exp(-np.log(model.word_probs([words])[:-1]).mean()), rel=1e-3)


def test_perplexities_are_compared_on_common_words():
    assert perplexity([-1, -3, None], [[-2, None, -2]]) == pytest.approx(10)


def assert_decoder_agrees(path, model):
    theirs, rng = pocketsphinx.NGramModel.readfile(str(path)), np.random.default_rng(0)
    listed = rng.choice(model.trigrams.keys, 300)
    keys = np.concatenate([listed, listed >> BITS << BITS | rng.choice(model.bigrams.keys, 300) & (1 << BITS) - 1])
    expected = [theirs.prob([model.words[n] for n in reversed(ids)]) for ids in zip(*word_ids(keys, 3), strict=True)]
    np.testing.assert_allclose(np.log(model.trigram_probs(keys)), np.array(expected) * np.log(1.0001), atol=2e-3)


def test_pocketsphinx_reads_our_binary(tmp_path):
    write_sphinx(model_of("Apollo"), tmp_path / "a.lm.bin")
    assert_decoder_agrees(tmp_path / "a.lm.bin", model_of("Apollo"))


def test_we_read_the_stock_model_and_mix_it_soundly():
    stock = read_sphinx(stock_model_path())
    assert_decoder_agrees(stock_model_path(), stock)
    mixed = mix(
        {"stock": stock, "topic": model_of("Apollo")},
        {"stock": 1, "topic": 1},
        stock.words[::2] + model_of("Apollo").words,
    )
    assert_sums_to_one(mixed, np.random.default_rng(0).choice(mixed.trigrams.keys >> BITS, 25))


@given(corpora)
def test_files_round_trip(tmp_path_factory, sentences):
    folder, model = tmp_path_factory.getbasetemp(), estimate(Corpus.of(sentences))
    write_sphinx(model, folder / "round.bin")
    model.save(folder / "round.npz")
    for copy in (read_sphinx(folder / "round.bin"), NgramModel.load(folder / "round.npz")):
        assert copy.words == model.words
        for ours, theirs in zip(model.orders, copy.orders, strict=True):
            assert ours.keys.tolist() == theirs.keys.tolist()
            np.testing.assert_allclose([ours.probs, ours.backoffs], [theirs.probs, theirs.backoffs], rtol=1e-3)


def test_pruning_by_entropy_beats_pruning_by_chance():
    full, held_out = model_of("Apollo"), [sentence.split() for sentence in text("Achilles")]
    pruned = prune(full, 3e-5)
    before, after = (np.log(p[p > 0]).mean() for p in (full.word_probs(held_out), pruned.word_probs(held_out)))
    assert len(pruned.trigrams.keys) < len(full.trigrams.keys) / 2
    kept = np.random.default_rng(0).permutation(len(full.bigrams.keys)) < len(pruned.bigrams.keys)
    arbitrary = normalised(full.words, full.unigrams.probs, full.bigrams.select(kept), full.trigrams.select(slice(0)))
    probs = arbitrary.word_probs(held_out)
    assert before - after < (before - np.log(probs[probs > 0]).mean()) / 2


def test_fitted_weights_find_the_source_and_respect_the_prior():
    probs = {"a": np.array([0.9] * 80 + [0.0] * 20), "b": np.array([0.0] * 80 + [0.9] * 20)}
    assert fit_weights(probs, {"a": 1, "b": 1}, 0)["a"] == pytest.approx(0.8)
    assert fit_weights(probs, {"a": 1, "b": 1}, 100)["a"] == pytest.approx((80 + 50) / 200)


def test_published_vocabulary():
    counts = {"lycidas": 5, "arethusa": 4, "qx": 9, "of": 9}
    assert published_vocabulary(counts, ["the", "of", "and"], 3) == {
        "lycidas": "topic",
        "of": "topic",
        "the": "general",
    }


def test_of_words_seen_once_the_vocabulary_prefers_those_of_english():
    models = {"topic": estimate(Corpus.of(["a bzowski", "a vexation", "a zbyszkow"]))}
    assert set(mixture_vocabulary(models, {"topic": 1}, 3)) == {"a", "vexation"}


def test_closest_articles_admit_a_name_seen_once():
    models = {
        "topic": estimate(Corpus.of(["the poem", "the mincius", "a poem"])),
        "closest": estimate(Corpus.of(["the arethusa"])),
    }
    words = mixture_vocabulary(models, {"topic": 0.99, "closest": 0.01}, 2)
    assert "arethusa" in words
    assert {"mincius", START, END}.isdisjoint(words)
