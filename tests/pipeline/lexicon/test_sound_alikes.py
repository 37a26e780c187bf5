"""The quick searches for words that sound alike, or are spelled alike."""

from hypothesis import given
from hypothesis import strategies as st

from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.lexicon.sound_alikes import SoundAlikeFinder
from pipeline.lexicon.spelled_alike import spelled_alike

SOUNDS = st.lists(st.sampled_from("AH IY EH K G S Z T D N M R".split()), min_size=1, max_size=7).map(" ".join)


@given(st.lists(SOUNDS, max_size=12), st.lists(SOUNDS, max_size=4), st.sampled_from([0.1, 0.25, 0.5]))
def test_the_finder_finds_just_what_measuring_every_pair_would(sounds, queries, limit):
    expected = [
        {row: distance for row, sound in enumerate(sounds) if (distance := sound_distance(query, sound)) <= limit}
        for query in queries
    ]
    assert list(SoundAlikeFinder(sounds).within(queries, limit)) == expected


def test_a_garbled_word_finds_its_spelling_in_a_list():
    words = ["jarosite", "parasite", "garden", "haüy", "phylogeny", "h"]
    found = spelled_alike(["gyrocyte", "filogeny", "zzzzzz"], words, max_matches=1)
    assert list(found) == [["jarosite"], ["phylogeny"], []]
