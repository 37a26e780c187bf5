from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from pipeline.correction.applying import apply_rules_to_transcript
from pipeline.correction.carry_over import edits_for_recording
from pipeline.correction.edits import Edits, editing, read_edits
from pipeline.correction.learning import candidates, learn
from pipeline.correction.machine_words import MachineWords
from pipeline.correction.old_lines import EditedLine
from pipeline.correction.opening import covered_words
from pipeline.correction.rule_induction import check_opening, correct
from pipeline.correction.rules import Rule, read_rules, tokens_of, write_rules
from pipeline.errors import InputError
from pipeline.recognition.subtitles import CaptionLimits
from tests.helpers import transcript_of

letters = st.lists(st.sampled_from("abc"), max_size=8)


def lines(*pairs):
    return [(tokens_of(heard.split()), tokens_of(said.split())) for heard, said in pairs]


def test_candidates_of_one_mismatched_run():
    assert {str(rule) for rule in candidates(lines(("a x y b", "a p q b")))} == {
        *("x y => p q", "a x y => a p q", "x y b => p q b", "a x y b => a p q b"),
        *("x => p", "a x => a p", "y => q", "y b => q b"),
    }


def test_a_rule_must_cure_more_errors_than_it_makes():
    # "is" is wrong four times in six, but only twice is "his" the cure.
    training = lines(
        *[("a is b", "a his b"), ("c is d", "c his d"), ("e is f", "e as f"), ("g is h", "g us h")],
        ("is", "is"),
        ("is", "is"),
    )
    assert learn(training) == []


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
    (segment,) = apply_rules_to_transcript(transcript_of("Um In 1637, listen us is gonna die."), rules).segments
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


@pytest.mark.parametrize(
    ("rule", "heard", "written"),
    [
        ("girdle => Gödel", "her girdle-like theorem", "her Gödel-like theorem"),
        ("cove id nineteen => COVID-19", "on cove id nineteen.", "on COVID-19."),
        ("see sharp => C#  # the language", "in (see sharp), too", "in (C#), too"),
        ("C# => F#", "C and C#", "C and F#"),
        ("d n a => DNA", "the d. n. a. code", "the DNA code"),
        ("dna => DNA", "the dna code", "the DNA code"),
        ("Henry VII => Henry VIII", "under Henry VII, it", "under Henry VIII, it"),
        ("Henry VII => Henry VIII", "under henry the seventh it", "under Henry VIII it"),
        ("Henry VII => Henry VIII", "under henry vii it", "under Henry VIII it"),
        ("VII => VIII", "under Henry VII", "under Henry VIII"),
        ("1673 => 1637", "in 1673.", "in 1637."),
        ("1673 => 1637", "in sixteen seventy three", "in 1637"),
        ("5 => 6", "25 or 5", "25 or 6"),
        ("May 5 => May 15", "on May 5, at", "on May 15, at"),
        ("$3 million => $30 million", "cost $3 million.", "cost $30 million."),
        ("cube control => kubectl", "run Cube control now", "run kubectl now"),
        ("eye phone => iPhone", "Eye phone sales", "iPhone sales"),
        ("gonna => going to", "Gonna rain.", "Going to rain."),
        ("john had ground => john had drowned", "So John, had ground.", "So John, had drowned."),
        ("john drowned => john had drowned", "So John drowned.", "So John had drowned."),
        (r"hash include => \#include", "type hash include", "type #include"),
    ],
)
def test_a_rule_writes_its_right_side_as_typed_and_survives_its_file(tmp_path, rule, heard, written):
    (tmp_path / "typed").write_text(rule)
    write_rules(tmp_path / "saved", read_rules(tmp_path / "typed"))
    assert apply_rules_to_transcript(transcript_of(heard), read_rules(tmp_path / "saved")).text == f"{written}\n"


def test_a_rule_of_version_1_still_takes_the_capital_that_it_replaces(tmp_path):
    (tmp_path / "rules").write_text("# Wikiscribe correction rules, version 1\nlissidas => lycidas\n")
    assert (
        apply_rules_to_transcript(transcript_of("read Lissidas"), read_rules(tmp_path / "rules")).text
        == "read Lycidas\n"
    )


TALK = ("today we turn to listen us the poem", "that john milton wrote for a friend", "who had ground at sea")
MENDED = EditedLine(0, 4, TALK[0], "Today we turn to Lycidas, the poem")


def made_on(recording):
    return Edits([MENDED], [Rule.parse("ground => drowned")], [], {"poem": 5}, recording)


@pytest.mark.parametrize("recording", ["a", None])
def test_corrections_are_kept_from_another_recording_and_come_back(recording):
    other = edits_for_recording(made_on(recording), transcript_of("stars burn hydrogen into helium on the ground"), "b")
    assert (other.is_empty, other.set_aside) == (True, [made_on(recording)])
    if recording:
        assert edits_for_recording(Edits.from_stored(other.stored()), transcript_of("anything"), "a") == made_on("a")


def test_corrections_follow_a_recording_that_was_trimmed_or_lengthened():
    gone = EditedLine(20, 22, "this part was cut out of it", "This part was cut.")
    edits = replace(made_on("a"), lines=[MENDED, gone])
    longer = edits_for_recording(edits, transcript_of("good morning and welcome everyone", *TALK), "b")
    assert longer.lines == [replace(MENDED, start=2.5, end=6.5)]
    assert (longer.accepted, longer.set_aside[0].lines) == (edits.accepted, [gone])


def test_a_cue_follows_a_recording_that_was_lengthened_with_its_layout():
    edits = made_on("a").migrated(MachineWords(transcript_of(*TALK)), CaptionLimits(20))
    (cue,) = edits_for_recording(edits, transcript_of("good morning and welcome everyone", *TALK), "b").cues
    assert (cue.start, cue.end, cue.replaces, cue.words[0].start) == (2.5, 6.5, (2.5, 6.5), 2.5)
    assert cue.text == "Today we turn\nto Lycidas, the poem"


def test_corrections_of_version_1_hold_under_another_engine():
    by_whisper = transcript_of("Today, we turn to Lissidas, the poem", *TALK[1:], seconds_per_word=0.55)
    assert edits_for_recording(made_on(None), by_whisper, "a") == made_on("a")


def test_an_opening_is_kept_as_typed_and_its_lessons_spread():
    transcript = transcript_of(
        "ah the poem listen us is long",
        "and listen us is about by medical work we",
        "like listen us",
        "um it is not my medical",
    )
    result, rules = correct(transcript, "The poem Lycidas is long. And Lycidas is about biomedical work.")
    assert result.text.splitlines()[:2] == ["The poem Lycidas is long.", "And Lycidas is about biomedical work. we"]
    assert result.text.splitlines()[2:] == ["like Lycidas", "it is not biomedical"]
    assert apply_rules_to_transcript(transcript_of("so listen us is"), rules).text == "so Lycidas is\n"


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
        machine = MachineWords(transcript, [Rule.parse("h => z")])
        cues = Edits([edit]).migrated(machine, CaptionLimits()).cues
        assert machine.lines_apart(cues).text.splitlines() == ["a b", "C, and F!", "g z"]


def test_concurrent_editors_lose_nothing(tmp_path):
    def edit(number):
        with editing(tmp_path / "corrections" / "a.json") as edits:
            edits.lines.append(EditedLine(number, number + 1, "", "text"))

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(edit, range(24)))
    assert [line.start for line in read_edits(tmp_path / "corrections" / "a.json").lines] == list(range(24))


@pytest.mark.parametrize(
    ("content", "cause"),
    [('{"version": 9}', "Upgrade"), ('{"version": 1, "li', "backup"), ('{"version": 1}', "backup")],
)
def test_unreadable_corrections_are_never_overwritten(tmp_path, content, cause):
    (tmp_path / "a.json").write_text(content)
    with pytest.raises(InputError, match=cause), editing(tmp_path / "a.json"):
        pass
    assert (tmp_path / "a.json").read_text() == content
