"""The neural language model, with the real SmolLM2-135M."""

import json

import pytest

from pipeline.errors import InputError
from pipeline.recognition.mending.draft import Rewording, window_drafts
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.neural_scorer import NeuralScorer
from pipeline.recognition.transformer.language_model import language_model_folder, usable_language_model
from pipeline.settings import DEFAULT_LANGUAGE_MODEL
from tests.helpers import transcript_of

pytestmark = pytest.mark.xdist_group("language-model")


@pytest.fixture(scope="module")
def gains(common):
    folder = language_model_folder(DEFAULT_LANGUAGE_MODEL, common / "cache")

    def measured(text, rewordings, background=""):
        found = [Alternative(0, rewording, "", "", {}) for rewording in rewordings]
        (window,) = window_drafts(transcript_of(text))
        return [scores["neural"] for scores in NeuralScorer(folder, "", [background]).score(window, found)]

    return measured


def test_it_prefers_the_word_that_fits_whether_scored_alone_or_with_others(gains):
    text = "Plants make their food from sunlight by photo sin thesis in their leaves."
    rewordings = [Rewording(7, 10, "photosynthesis"), Rewording(12, 13, "leaps"), Rewording(0, 1, "Pants")]
    together = gains(text, rewordings)
    assert together[0] > 10
    assert max(together[1:]) < -3
    assert together == pytest.approx([gains(text, [one])[0] for one in rewordings], abs=0.5)


def test_the_articles_sentences_teach_it_a_name(gains):
    text, name = "The school was founded by Anton Skribitsky in that year.", [Rewording(6, 7, "Skrebitski")]
    assert gains(text, name, "Anton Skrebitski founded a school.")[0] > gains(text, name)[0] + 5


@pytest.mark.parametrize(
    ("config", "message"),
    [({"model_type": "gpt2"}, "does not describe a Llama model"), (None, "lacks config.json")],
)
def test_another_kind_of_model_is_refused_with_the_remedy(tmp_path, config, message):
    (model := tmp_path / "model").mkdir()
    for name in ("tokenizer.json", "model.safetensors"):
        (model / name).write_text("{}")
    if config:
        (model / "config.json").write_text(json.dumps(config))
    with pytest.raises(InputError, match=f"{message}.*language_model"):
        usable_language_model(str(model), tmp_path / "cache")


def test_none_needs_no_model_and_a_wrong_name_is_an_error(tmp_path):
    assert usable_language_model("None", tmp_path) == "none"
    with pytest.raises(InputError, match="no language model or folder"):
        usable_language_model(str(tmp_path / "missing"), tmp_path)
