"""Merging the encoder's frames keeps their order, their mean and the boundaries between sounds."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.recognition.whisper.frame_merging import KEPT_SHARE, merge_frames
from pipeline.recognition.whisper.loading import encoder
from pipeline.recognition.whisper.model import Whisper
from pipeline.settings import Settings
from tests.helpers import clip


@given(st.integers(1, 120), st.integers(0, 130), st.integers(0, 99))
def test_every_frame_is_in_one_merged_frame_which_is_the_mean_of_its_parts(count, speech, seed):
    states = np.random.default_rng(seed).normal(size=(count, 4)).astype(np.float32)
    merged = merge_frames(states, speech)
    parts = np.split(states, np.cumsum(merged.sizes)[:-1])
    assert merged.expanded().shape == states.shape
    assert merged.states == pytest.approx(np.array([part.mean(axis=0) for part in parts]), abs=1e-5)
    assert (np.cumsum(merged.sizes) <= speech).sum() == math.ceil(KEPT_SHARE * min(speech, count))


def test_frames_of_different_sounds_stay_apart():
    states = np.repeat(np.random.default_rng(0).normal(size=(30, 64)), [1, 4, 2] * 10, axis=0).astype(np.float32)
    assert merge_frames(states, len(states)).expanded() == pytest.approx(states, abs=1e-5)


def test_a_deep_encoder_merges_unless_the_setting_is_off(tiny, whisper, monkeypatch):
    samples = clip(1, 2)[0].tobytes()
    unmerged = whisper.encode(samples)
    monkeypatch.setattr(encoder, "_MIN_LAYERS_TO_MERGE", 4)
    merged = Whisper(str(tiny)).encode(samples)
    assert len(np.unique(merged[0], axis=0)) < 500
    assert "never found" in " ".join(whisper.decode([merged])[0])
    assert np.array_equal(Whisper(str(tiny), Settings(merge_frames=False)).encode(samples), unmerged)
