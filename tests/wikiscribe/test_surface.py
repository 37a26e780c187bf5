"""What each release offered must stay. Add to these lists, and never take from them."""

import inspect
from dataclasses import fields

import pytest

import tasks
import wikiscribe
from pipeline.settings import RUN_OPTIONS, Settings
from wikiscribe.cli import opencast
from wikiscribe.cli.reference import commands
from wikiscribe.transcribing import RunOptions

RUN = "--out --wikipedia --preset --engine --whisper-model --compare --style --pronunciations --rules --workers --set "
FIRST_COMMANDS = {
    "transcribe": RUN + "--scheduler-url media --keywords --notes --reference --corrected",
    "course": RUN + "--scheduler-url course",
    "score": "reference hypothesis --json --set",
    "speakers": "media --speakers --reference --set",
    "search": "out query --json --limit --set",
    "correct": "hypothesis opening --rules --save-rules --json",
    "phrases": "transcript --ranking --limit --graded",
    "summarize": "transcript --method --ranking --words --reference",
    "serve": "out --host --port --allow-host --read-only --set",
    "export": "lecture --out --terms --reference",
}
SECOND_COMMANDS = {
    "transcribe": "--id --replace --audio-track --captions --terms --profile",
    "course": "--replace --terms --profile",
    "speakers": "--audio-track",
    "terms": "out --json --limit",
    "teach": "out term --lecture --at --undo",
    "clean": "out --cache",
    "train": "course --out --workers --set",
}
THIRD_COMMANDS = {
    "setup": "--whisper-model --wikipedia --contact --yes --set",
    "transcribe": "--title --device --language",
    "course": "--device --language",
    **dict.fromkeys(("score", "correct", "phrases", "summarize"), "--language"),
    "search": "--weak",
    "check": "out --json --limit",
    "publish": "out site",
    "withdraw": "out id --undo",
    "serve": "--allow-embed --user-header --editor --proxy",
}
FOURTH_COMMANDS = {
    "status": "out --json",
    "redact": "out id --from --to --undo",
    "export": "--format --changed",
    "publish": "--no-media --checked-only",
}
FIRST_SETTINGS = (
    "cache contact requests_per_minute sample_articles general_words lsi_topics seeds min_seed_words max_depth "
    "max_articles max_sentences max_candidates similarity_threshold similarity_step detect_speech speakers "
    "max_piece_seconds decode_parts allow_truncated rare_rank"
)
SECOND_SETTINGS = "mend_captions clean restore"
THIRD_SETTINGS = "device verbose read_slides language"
FIRST_PARAMETERS = "course wikipedia out preset engine whisper_model compare style pronunciations rules settings"
FIRST_FILES = (
    "transcript.txt transcript.vtt transcript.srt transcript.json speakers.rttm report.html scores.json scores.csv "
    "articles.tsv sentences.txt terms.tsv mixture.json vocabulary.tsv lexicon.dict lexicon.tsv model.arpa "
    "model.lm.bin phrases.tsv summary.txt search.sqlite lecture.json"
)
SECOND_FILES = "readable.json"
SECOND_FUNCTIONS = {
    "transcribe": "media id keywords notes reference captions corrected audio_track title",
    "transcribe_course": "course",
    "search": "out query limit settings weak",
    "score": "reference hypothesis settings",
}
SECOND_OPTIONS = (
    "out wikipedia engine whisper_model preset terms style profile pronunciations rules compare replace workers "
    "scheduler_url settings progress device language"
)
SECOND_VALUES = {
    "Lecture": "id title folder segments scores estimated_wer notes language",
    "Segment": "start end words speaker",
    "Word": "word start end confidence",
    "Scores": "wer wcr rwcr words rare_words substitutions deletions insertions",
    "Hit": "lecture start end score speaker phrase before text after by_words by_sound is_guess is_weak source",
}


@pytest.mark.parametrize(
    ("name", "arguments"),
    [*FIRST_COMMANDS.items(), *SECOND_COMMANDS.items(), *THIRD_COMMANDS.items(), *FOURTH_COMMANDS.items()],
)
def test_commands_keep_their_arguments(name, arguments):
    offered = {text for action in commands()[name]._actions for text in action.option_strings or [action.dest]}
    assert set(arguments.split()) <= offered


def test_every_argument_has_help():
    parsers = {**commands(), "opencast": opencast.command_line()}
    assert not [
        (name, action.dest) for name, parser in parsers.items() for action in parser._actions if not action.help
    ]


def test_settings_stay():
    names = {*FIRST_SETTINGS.split(), *SECOND_SETTINGS.split(), *THIRD_SETTINGS.split()}
    assert names <= {field.name for field in fields(Settings)}


@pytest.mark.parametrize(("task", "own"), [("AdaptAndDecode", ["lecture"]), ("AdaptAndDecodeCourse", [])])
def test_luigi_tasks_keep_their_parameters_and_their_order(task, own):
    parameters = dict(getattr(tasks, task).get_params())
    assert [name for name, parameter in parameters.items() if parameter.positional] == FIRST_PARAMETERS.split() + own
    assert {"terms", "replace", "profile", "device", "language"} <= parameters.keys()


def test_python_luigi_and_the_commands_take_the_declared_options():
    assert RunOptions.__optional_keys__ == {*RUN_OPTIONS, "settings", "progress"}
    parameters = dict(tasks.AdaptAndDecodeCourse.get_params())
    assert {*parameters, "workers", "scheduler_url"} == {*RUN_OPTIONS, "settings", "course"}
    assert {action.dest for action in commands()["course"]._actions} == {*RUN_OPTIONS, "set", "course", "help"}


def test_a_lecture_keeps_its_files(demo):
    assert {*FIRST_FILES.split(), *SECOND_FILES.split()} <= {path.name for path in (demo / "lycidas").iterdir()}


def test_python_keeps_its_names():
    assert {*SECOND_FUNCTIONS, *SECOND_VALUES, "WikiscribeError", "InputError", "CourseError"} == {*wikiscribe.__all__}
    assert set(SECOND_OPTIONS.split()) <= RunOptions.__optional_keys__
    for name, arguments in SECOND_FUNCTIONS.items():
        assert set(arguments.split()) <= inspect.signature(getattr(wikiscribe, name)).parameters.keys()
    for name, attributes in SECOND_VALUES.items():
        assert set(attributes.split()) <= {field.name for field in fields(getattr(wikiscribe, name))}
