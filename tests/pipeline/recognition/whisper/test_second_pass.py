"""Fusion and proposals by sound: what they find, and what they must leave alone."""

import pytest

from pipeline.recognition.mending.draft import Rewording, window_drafts
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.rescoring import Rescorer
from pipeline.recognition.mending.rewriting import rewrite
from pipeline.recognition.mending.rules import FirstTextKind, RuleChecker
from pipeline.recognition.transformer.token_tree import TokenTree
from pipeline.recognition.whisper.fusion import FusedSearch
from pipeline.recognition.whisper.second_pass import SecondPass
from pipeline.recognition.whisper.tokens import Tokens
from tests.helpers import clip, draft_of, transcript_of
from tests.pipeline.recognition.mending.scored import proposed_for

TOPIC = "In myth Apollo pursued the nymph Daphne. The son of Calliope was Orpheus. We read of Theocritus in a book."
GLOSSARY = ("Makefile", "Haivision", "rootfs", "QEMU", "ext4", "C#", "André Almeida", "Vulkan", "CXX", "CXXFLAGS")
GLOSSARY += ("cpp", "Go", "Node.js", "debos", "Arch Linux")
HEARD = (
    "I edit the make file at high vision",
    "we mount the root of S in kimu or Q E M U on X4",
    "my name is Andrea Omeda and I use see sharp",
    "compile main.cvp with CXX flags in node dot JS",
    "we read of the Ocritus in 700 books",
)


@pytest.fixture(scope="module")
def biasing(bias):
    return bias(transcript_of(*HEARD, "Vulcan Vulkan macOS Qemu"), TOPIC, GLOSSARY, "orpheus")


def is_allowed_in(draft, rewording, biasing):
    return not RuleChecker(draft, biasing.speller, FirstTextKind.WHISPER).veto(rewording, distance=0.2)


@pytest.mark.parametrize(
    ("line", "old", "new"),
    [
        (0, "make file", "makefile"),
        (0, "high vision", "Haivision"),
        (1, "root of S", "rootfs"),
        (1, "kimu", "QEMU"),
        (1, "Q E M U", "QEMU"),
        (1, "X4", "ext4"),
        (2, "Andrea Omeda", "André Almeida"),
        (2, "see sharp", "C#"),
        (3, "cvp", "cpp"),
        (3, "CXX flags", "CXXFLAGS"),
        (3, "node dot JS", "Node.js"),
        (4, "the Ocritus", "Theocritus"),
    ],
)
def test_terms_of_every_shape_are_proposed_by_their_sound(biasing, line, old, new):
    allowed = (found for found in proposed_for(transcript_of(HEARD[line]), biasing) if not found.veto)
    assert {(found.old, found.rewording.text): found.evidence["distance"] for found in allowed}[old, new] < 0.25


def test_nothing_is_proposed_for_words_that_sound_like_no_term(biasing):
    assert not [one for one in proposed_for(transcript_of("edit my books"), biasing) if one.rewording.text in GLOSSARY]


def test_the_passage_proposes_a_foreign_name_that_g2p_says_the_english_way(bias):
    heard = transcript_of("the mural was painted by Diego Rivera and David See Kayros in Mexico", unsure=("Kayros",))
    topic = "The mural was painted by Diego Rivera and David Siqueiros in Mexico. Cats sleep for most of the day."
    biasing = bias(heard, topic)
    found = {(one.old, one.rewording.text): one for one in proposed_for(heard, biasing)}
    assert found["See Kayros", "Siqueiros"].evidence["passage"] == 1
    assert "david Siqueiros" in biasing.background(window_drafts(heard)[0]).replace("David", "david")


@pytest.mark.parametrize(
    ("text", "rewording", "is_allowed"),
    [
        ("on Vulcan today", Rewording(1, 2, "Vulkan"), True),
        ("on Vulkan today", Rewording(1, 2, "Vulcan"), False),
        ("on Vulkan today", Rewording(0, 2, "unvulcanised"), False),
        ("on Vulkan today", Rewording(1, 2, "QEMU"), False),
        ("on Vulkan's side", Rewording(1, 2, "Vulcans"), False),
        ("on Arch Linux today", Rewording(1, 2, "March"), False),
        ("the CXX flags", Rewording(1, 3, "CXXFLAGS"), True),
        ("in 700 books", Rewording(1, 2, "seventeen"), False),
        ("in 4 books", Rewording(1, 2, "Go"), False),
        ("on macOS today", Rewording(1, 2, "Mac OS"), False),
    ],
)
def test_listed_terms_and_digits_are_never_changed_into_other_words(biasing, text, rewording, is_allowed):
    assert is_allowed_in(draft_of(text), rewording, biasing) is is_allowed


@pytest.mark.parametrize(
    ("heard", "written"),
    [
        ("Run Qemu's makefiles on ext 4, Andre Almeida.", "Run QEMU's makefiles on ext4, André Almeida."),
        ("We go to C sharp, not C.", "We go to C#, not C."),
        ("Debos reads main.CPP.", "debos reads main.cpp."),
        ("A song of orpheus, by Orpheus.", "A song of Orpheus, by Orpheus."),
    ],
)
def test_a_term_is_written_as_the_user_writes_it(biasing, heard, written):
    transcript, changes = rewrite(transcript_of(heard), [], biasing.speller, lambda old, new: "(glossary)")
    assert transcript.text == f"{written}\n"
    assert changes
    assert all(change.old in heard and change.new in written and change.probability == 1 for change in changes)


def test_a_listed_everyday_word_is_kept_but_not_favoured(biasing):
    draft = draft_of("we go and know")
    assert not is_allowed_in(draft, Rewording(1, 2, "grow"), biasing)
    assert biasing.speller.spelled(draft, Rewording(3, 4, "go")).text == "go"
    assert not biasing.speller.user_term(("go",))


def test_look_ahead_favours_the_start_of_a_topical_word(biasing):
    language = biasing.model
    assert language.look_ahead("theocr") > language.look_ahead("theodo") + 3
    assert language.look_ahead("qzxj") is None


@pytest.fixture(scope="module")
def tokens(tiny, decoder):
    return Tokens(tiny, len(decoder.output_weights))


@pytest.fixture(scope="module")
def rescore(tokens, whisper, decoder):
    audio = decoder.cross_attention_kv(whisper.encode(clip(6, 7)[0].tobytes()))
    return lambda text: Rescorer(TokenTree(decoder, audio, tokens.prompt()), tokens, draft_of(text))


SAID = "You may remember from Ovid that Apollo pursued the nymph Daphne, who was changed into a laurel tree."


def test_a_rewordings_gain_is_the_difference_of_the_two_texts_scores(rescore):
    wrong, right = rescore(SAID.replace("remember", "dismember")), rescore(SAID)
    (gain,) = wrong.gains([Rewording(2, 3, "remember")], units_after=2)
    assert gain == pytest.approx(right.log_prob(0, 5) - wrong.log_prob(0, 5), abs=0.2)
    assert gain > 5


@pytest.mark.parametrize(
    ("said", "heard"), [("pursued", "per suit"), ("changed into", "chainsaw"), ("Daphne", "Daffney")]
)
def test_the_search_finds_what_was_said_and_comes_back_to_the_first_text(rescore, tokens, biasing, said, heard):
    rescorer = rescore(SAID.replace(said, heard))
    found = list(FusedSearch(rescorer, tokens, biasing.model).propose(rescorer.draft))
    assert (heard, said) in {(rescorer.draft.text(r.first, r.end), r.text) for r in found}
    assert all(0 < r.end - r.first <= 4 and r.text for r in found)


def test_the_model_steers_the_search_to_a_spelling_that_whisper_finds_unlikely(rescore, tokens, bias):
    def found(topic):
        language = bias(transcript_of(SAID), topic).model
        return {r.text.lower() for r in FusedSearch(rescore(SAID), tokens, language).propose(draft_of(SAID))}

    assert "daphnee" in found(SAID.replace("Daphne", "Daphnee"))
    assert "daphnee" not in found(SAID)


def test_whisper_would_vouch_for_a_misspelling_in_its_prompt(tiny, whisper):
    """This is why the second pass is told only the title, and never the earlier text."""
    encoded = whisper.encode(clip(6, 7)[0].tobytes())
    (window,) = window_drafts(transcript_of(SAID.replace("Daphne", "Daffney")))
    right = Alternative(0, Rewording(10, 11, "Daphne"), "Daffney", "daphne", {"is_user_term": 0})

    def gain(prompt):
        return SecondPass(tiny, lambda _: encoded, prompt).score(window, [right])[0]["audio"]

    assert gain("Greek myths") > gain("We now come to Daffney. The story of Daffney is old") + 3
