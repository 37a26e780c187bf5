"""A profile is trained on most of the sample, slowed into another voice, and tried on the rest."""

import json
import shutil

import pocketsphinx
import pytest
from scipy.signal import resample_poly

from pipeline.errors import InputError
from pipeline.formats.courses.lecture import Lecture
from pipeline.language.current import normalise
from pipeline.recognition.parts import write_results
from pipeline.scoring.alignment import align
from pipeline.scoring.measures import measure
from pipeline.training.profile import Profile
from tasks.caveats import caveats
from tasks.options import Options
from tasks.run import Run
from tasks.stage import stages_of_type, walk
from tasks.stages.corrected_results import Correct
from tasks.stages.sphinx_transcript import NormaliseSpeakers
from tests.helpers import QUICK, chords, clip, stages_run, transcript_of, wikiscribe, write_wav


def slowed(first, last):
    samples, text = clip(first, last)
    return resample_poly(samples.astype(float), 6, 5).clip(-32768, 32767), text


@pytest.fixture(scope="module")
def trained(once):
    def make(folder):
        samples, text = slowed(3, 15)
        write_wav(folder / "one.wav", samples)
        lines = text.splitlines()
        # Captions are not verbatim: one sentence is left out.
        (folder / "one.txt").write_text("\n".join(lines[:5] + lines[6:]))
        (folder / "course.csv").write_text("id,audio,captions\none,one.wav,one.txt\ntwo,one.wav,\n")
        result = wikiscribe("train", folder / "course.csv", "--out", folder / "profile")
        (folder / "output").write_text(result.stdout + result.stderr)

    return once("trained", make)


def test_it_says_how_much_it_used_and_a_rerun_does_nothing(trained):
    (lecture,) = json.loads((trained / "profile" / "profile.json").read_text())["lectures"]
    assert 0.5 < lecture["used_seconds"] / lecture["speech_seconds"] < 0.99
    output = (trained / "output").read_text()
    assert "of speech was used" in output
    assert "were left out: two" in output
    assert not stages_run(wikiscribe("train", trained / "course.csv", "--out", trained / "profile").stderr)


def test_plain_pocketsphinx_loads_the_model_and_makes_fewer_errors_with_it(trained):
    def wer(**model):
        decoder, heard = pocketsphinx.Decoder(loglevel="FATAL", maxhmmpf=2000, **model), []
        for number in range(3):
            decoder.start_utt()
            decoder.process_raw(slowed(number, number + 1)[0].astype("<i2").tobytes(), full_utt=True)
            decoder.end_utt()
            heard += decoder.hyp().hypstr.split()
        return measure(align(normalise(slowed(0, 3)[1]), heard))["wer"]

    assert wer(hmm=str(trained / "profile" / "acoustic-model")) < 0.8 * wer()


def test_a_run_uses_the_voice_and_the_words(trained, tmp_path):
    talk = write_wav(tmp_path / "talk.wav", slowed(0, 3)[0])
    arguments = "--keywords", "poetry", "--profile", trained / "profile", "--out", tmp_path, *QUICK
    arguments += ("--set=decode_parts=1",)  # Each part would load the decoder again.
    assert "No voice here fits" not in wikiscribe("transcribe", talk, *arguments).stderr
    (listened,) = tmp_path.glob("talk/work/normalise-speakers-*/speakers.json")
    assert [entry["uses_profile"] for entry in json.loads(listened.read_text())["speakers"].values()] == [True]
    assert json.loads((tmp_path / "talk" / "mixture.json").read_text())["weights"]["style"] > 0


def test_another_voice_falls_back_to_the_stock_model_with_a_note(trained, tmp_path):
    samples = resample_poly(clip(0, 3)[0].astype(float), 3, 4).clip(-32768, 32767)
    lecture = Lecture("talk", write_wav(tmp_path / "talk.wav", samples))
    (run,) = Run.of([lecture], Options(tmp_path, preset="fast", profile=trained / "profile"), None).lectures
    (normalisation,) = stages_of_type(NormaliseSpeakers, run.transcripts.plan.recognition)
    for stage in walk([normalisation]):
        stage.run()
    assert normalisation.voice("speaker-1") is None  # A speaker whom the profile fits always has an entry.
    # Decoding is not under test, so a short transcript stands in for its result.
    plan = run.transcripts.plan
    write_results(plan.recognition.path, [(transcript_of("today we turn"), [])])
    Correct(job=run.job, recognition=plan.recognition).run()
    assert any(note.startswith("No voice here fits the profile") for note in caveats(run.job, plan))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("profile.json", None, "is not a profile"),
        ("profile.json", '{"version": 1}', "is damaged"),
        ("profile.json", '{"version": 2}', "newer than this release"),
        ("acoustic-model/means", "cut short", "has changed since it was trained"),
        ("acoustic-model/mdef", None, "is missing"),
    ],
)
def test_a_damaged_profile_is_refused(trained, tmp_path, name, content, message):
    folder = shutil.copytree(trained / "profile", tmp_path / "profile", ignore=shutil.ignore_patterns("work"))
    Profile.open(folder)
    (folder / name).unlink()
    if content:
        (folder / name).write_text(content)
    with pytest.raises(InputError, match=message):
        Profile.open(folder)


def test_it_refuses_a_course_with_no_captions_and_a_folder_with_the_users_files(trained, tmp_path):
    write_wav(tmp_path / "a.wav", chords(1))
    assert "has captions" in wikiscribe("train", tmp_path, "--out", tmp_path / "profile", fails=True).stderr
    (tmp_path / "text.txt").write_text("mine")
    assert (
        "text.txt was not written" in wikiscribe("train", trained / "course.csv", "--out", tmp_path, fails=True).stderr
    )
    assert (tmp_path / "text.txt").read_text() == "mine"
