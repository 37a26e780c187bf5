from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from pipeline.correction.edits import EditedLine, apply_edits, editing, read_edits
from pipeline.correction.learning import candidates, learn
from pipeline.correction.opening import covered_words
from pipeline.correction.rules import Rule, corrected, read_rules, tokens_of, write_rules
from pipeline.correction.spreading import check_opening, correct
from pipeline.errors import InputError
from tests.helpers import transcript_of

letters = st.lists(st.sampled_from("abc"), max_size=8)


def lines(*pairs):
    return [(tokens_of(heard.split()), tokens_of(said.split())) for heard, said in pairs]


def test_candidates_of_one_mismatched_run():
    assert {str(rule) for rule in candidates(lines(("a x y b", "a p q b")))} == {
        *("x y => p q", "a x y => a p q", "x y b => p q b", "a x y b => a p q b"),
        *("x => p", "a x => a p", "y => q", "y b => q b"),
    }


def test_true_error_counts_refuse_what_xer_takes():
    # "is" is wrong four times in six, but only twice is "his" the cure.
    training = lines(
        *[("a is b", "a his b"), ("c is d", "c his d"), ("e is f", "e as f"), ("g is h", "g us h")],
        ("is", "is"),
        ("is", "is"),
    )
    assert learn(training) == []
    assert Rule.parse("is => his") in learn(training, "xer")


@given(st.lists(st.tuples(letters, letters), max_size=6))
def test_each_learned_rule_lowers_the_true_error_count(pairs):
    training = lines(*((" ".join(heard), " ".join(said)) for heard, said in pairs * 2))
    for rule in learn(training):
        improved = [(rule.applied(heard), said) for heard, said in training]
        assert sum(Levenshtein.distance(*line) for line in improved) < sum(
            Levenshtein.distance(*line) for line in training
        )
        training = improved


@given(letters, letters)
def test_the_opening_ends_where_it_fits_best(opening, heard):
    best = min(Levenshtein.distance(opening, heard[:n]) for n in range(len(heard) + 1))
    assert Levenshtein.distance(opening, heard[: covered_words(opening, heard)]) == best


def test_a_rule_never_applies_to_its_own_output():
    assert Rule.parse("a => a a").applied(["a", "a"]) == ["a"] * 4


def test_times_case_and_punctuation_survive_rules():
    rules = [Rule.parse(text) for text in ("listen us => lycidas", "<s> um => <s>", "gonna => going to")]
    (segment,) = corrected(transcript_of("Um In 1637, listen us is gonna die."), rules).segments
    assert segment.text == "In 1637, lycidas is going to die."
    assert [(word.start, word.end) for word in segment.words] == [
        (0.5, 1),
        (1, 1.5),
        (1.5, 2.5),
        (2.5, 3),
        (3, 3.36),
        (3.36, 3.5),
        (3.5, 4),
    ]


def test_an_opening_is_kept_as_typed_and_its_lessons_spread():
    transcript = transcript_of(
        "ah the poem listen us is long",
        "and listen us is about by medical work we",
        "like listen us",
        "um it is not my medical",
    )
    result, rules = correct(transcript, "The poem Lycidas is long. And Lycidas is about biomedical work.")
    assert result.text.splitlines()[:2] == ["The poem Lycidas is long.", "And Lycidas is about biomedical work. we"]
    assert result.text.splitlines()[2:] == ["like lycidas", "it is not biomedical"]
    assert corrected(transcript_of("so listen us is"), rules).text == "so lycidas is\n"


def test_an_opening_from_elsewhere_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not match the start"):
        check_opening(transcript_of("the poem is long and sad"), "stars burn hydrogen into helium".split(), tmp_path)


def test_rule_files_round_trip_and_name_a_bad_line(tmp_path):
    rules = [Rule.parse("<s> ah => <s>"), Rule.parse("Listen us -> Lycidas"), Rule.parse("um =>")]
    write_rules(tmp_path / "rules", rules)
    assert read_rules(tmp_path / "rules") == rules
    for bad in ("no arrow", "=> x", "<s> a => b"):
        (tmp_path / "rules").write_text(f"# mine\n{bad}")
        with pytest.raises(InputError, match="rules, line 2"):
            read_rules(tmp_path / "rules")


def test_an_edit_outlives_a_transcript_that_is_cut_differently():
    edit = EditedLine(1, 3, "c d e f", "C, and F!")
    for transcript in (
        transcript_of("a b", "c d e f", "g h"),
        transcript_of("a b c x", "e f g h"),
        transcript_of("a b c d e f g h"),
    ):
        assert [segment.text for segment in apply_edits(transcript, [edit], [Rule.parse("h => z")])] == [
            "a b",
            "C, and F!",
            "g z",
        ]


def test_concurrent_editors_lose_nothing(tmp_path):
    def edit(number):
        with editing(tmp_path / "corrections" / "a.json") as edits:
            edits.lines.append(EditedLine(number, number + 1, "", "text"))

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(edit, range(24)))
    assert [line.start for line in read_edits(tmp_path / "corrections" / "a.json").lines] == list(range(24))


@pytest.mark.parametrize(
    ("content", "cause"),
    [('{"version": 2}', "Upgrade"), ('{"version": 1, "li', "backup"), ('{"version": 1}', "backup")],
)
def test_unreadable_corrections_are_never_overwritten(tmp_path, content, cause):
    (tmp_path / "a.json").write_text(content)
    with pytest.raises(InputError, match=cause), editing(tmp_path / "a.json"):
        pass
    assert (tmp_path / "a.json").read_text() == content
