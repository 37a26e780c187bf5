import numpy as np
import pytest

from pipeline.recognition.sphinx.acoustic_model import (
    CODEBOOKS,
    read_acoustic_model,
    senone_codebooks,
    stock_acoustic_model,
    write_acoustic_model,
)
from pipeline.recognition.sphinx.statistics import Alignment
from pipeline.training.estimation import Counts, reestimated


def test_the_model_is_written_as_it_was_read(tmp_path):
    write_acoustic_model(tmp_path / "model", stock_acoustic_model())
    for name, values in vars(read_acoustic_model(tmp_path / "model")).items():
        np.testing.assert_array_equal(values, getattr(stock_acoustic_model(), name))


def test_each_phone_owns_its_three_context_free_senones():
    np.testing.assert_array_equal(senone_codebooks()[: 3 * len(CODEBOOKS)], np.repeat(range(len(CODEBOOKS)), 3))


def test_with_no_speech_the_stock_model_comes_back():
    stock, model = stock_acoustic_model(), reestimated(Counts.empty())
    np.testing.assert_allclose(model.means, stock.means, atol=1e-3)
    np.testing.assert_allclose(model.variances, stock.usable_variances(), rtol=1e-4)
    np.testing.assert_allclose(model.log_weights, stock.log_weights, atol=1e-4)


@pytest.mark.parametrize(("frames", "least", "most"), [(2, 0, 0.3), (4000, 0.8, 1)])
def test_a_senone_moves_toward_its_frames_as_far_as_their_number_allows(frames, least, most):
    stock, senone = stock_acoustic_model(), 1000
    codebook, gaussian = senone_codebooks()[senone], np.argsort(stock.log_weights[senone, 0])[-5]
    noise = np.random.default_rng(0).normal(0, 0.5, (frames, 3, 13)) * np.sqrt(stock.variances[codebook, :, gaussian])
    features = (stock.means[codebook, :, gaussian] + noise).astype(np.float32)
    counts = Counts.empty()
    counts.add(stock, features, Alignment(*(np.full(frames, value) for value in (codebook, senone, 1.0, 0.0))))
    model = reestimated(counts)
    assert least < np.exp(model.log_weights[senone, 0, gaussian]) < most
    assert model.log_weights[senone, 0, gaussian] > stock.log_weights[senone, 0, gaussian]
    shrinking = np.median(model.variances[codebook, 0, gaussian] / stock.variances[codebook, 0, gaussian])
    assert shrinking == pytest.approx(0.25 if frames > 1000 else 1, abs=0.1)
