import pytest

from pipeline.language.current import pronunciations_of
from pipeline.language.phones import PHONES
from pipeline.lexicon.lexicon import Guesser, term_pronunciations

SAID = [
    ("rootfs", "R UW T EH F EH S"),
    ("chroot", "S IY EY CH R UW T"),
    ("systemd", "S IH S T AH M D IY"),
    ("QEMU", "K Y UW IY EH M Y UW"),
    ("QEMU", "K IY M Y UW"),
    ("cpp", "S IY P IY P IY"),
    ("APIs", "EY P IY AY Z"),
    ("GStreamer", "JH IY S T R IY M ER"),
    ("OpenXR", "OW P AH N EH K S AA R"),
    ("ext4", "IY EH K S T IY F AO R"),
    ("H.264", "EY CH T UW S IH K S T IY F AO R"),
    ("C++", "S IY P L AH S P L AH S"),
    ("Node.js", "N OW D JH EY EH S"),
    ("Raspberry Pi", "R AE Z B EH R IY P AY"),
]


@pytest.fixture(scope="module")
def ways(g2p_model):
    return pronunciations_of([*(term for term, _ in SAID), "♪", "9" * 90, "A-" * 50], Guesser(g2p_model))


@pytest.mark.parametrize(("term", "phones"), SAID)
def test_a_term_is_said_as_its_shape_suggests(ways, term, phones):
    assert phones in ways[term]


def test_odd_terms_give_a_few_ways_of_real_phones_or_none(ways):
    assert ways["♪"] == []
    assert all(len(own) <= 8 and set(" ".join(own).split()) <= PHONES for own in ways.values())


def test_the_decoder_gets_them_by_its_own_words(g2p_model):
    found = term_pronunciations(["OpenXR", "ext4"], Guesser(g2p_model))
    assert found.keys() == {"openxr", "ext"}
    assert "OW P AH N EH K S AA R" in found["openxr"]
