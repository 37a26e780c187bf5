"""Decoding with Whisper: a first pass, shallow fusion with the lecture's model, and the changes that it earns."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from pipeline.audio.media import duration
from pipeline.audio.pauses import Piece, read_pieces, recording_levels, sounding
from pipeline.audio.speech import Heard
from pipeline.language.codes import ENGLISH
from pipeline.lexicon.own_terms import Source
from pipeline.progress import tracked
from pipeline.recognition.engine import transcribe
from pipeline.recognition.mending import evidence
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.interfaces import Scorer
from pipeline.recognition.mending.rules import FirstText
from pipeline.recognition.respelling import respelled
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.recognition.whisper import unspaced
from pipeline.recognition.whisper.encodings import encoding_path, read_encoding
from pipeline.recognition.whisper.first_pass import FirstPass, ForeignSpeech
from pipeline.recognition.whisper.lines import as_lines, by_speaker, join_sentences
from pipeline.recognition.whisper.model import Whisper, encoding_identity, model_folder
from pipeline.recognition.whisper.plain import PlainWhisperEngine
from pipeline.recognition.whisper.second_pass import Findings, SecondPass
from pipeline.recognition.whisper.windows import Window, windows
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript
from tasks.stage import Stage, SystemStage, value
from tasks.stages.audio import Audio, Pieces
from tasks.stages.mending import BiasingList, Mend, ScorePart, own_share, title_to_tell
from tasks.stages.transcript import Decode, Recognition, Result, Timed


class PlainWhisper(Recognition):
    can_use_gpu = True
    audio: Audio = value()

    def identity(self) -> object:
        return model_identity(self.system.whisper_model)

    def results(self, target: Path) -> Iterable[Result]:
        whole = Piece(0, duration(self.audio.wav))
        yield transcribe(PlainWhisperEngine(self.system.whisper_model, self.job.settings), self.audio.wav, [whole])


class PhraseLines(Recognition):
    """The lines of a language without spaces, in which phrases take the place of words and nothing is mended."""

    quiet = True
    version = 2
    first_pass: Decode = value()
    pieces: Pieces = value()

    def identity(self) -> object:
        return self.job.orthography.rule

    def results(self, target: Path) -> Iterable[Result]:
        phrases = unspaced.as_phrases(self.first_pass.transcript())
        lines = unspaced.as_lines(by_speaker(phrases, read_pieces(self.pieces.path)))
        yield respelled(lines, self.job.orthography), []


class WhisperPart(Recognition):
    can_use_gpu = True
    effort = 8
    version = 5
    pieces: Pieces = value()
    part: int = value()
    parts: int = value()

    @property
    def label(self) -> str:
        return f"{self.job.id}: Whisper, part {self.part + 1} of {self.parts}"

    def needs(self) -> Iterable[Stage]:
        return self.pieces, self.pieces.audio, *filter(None, [self.pieces.speech])

    def identity(self) -> object:
        shared = encoding_identity(self.system.whisper_model, self.job.settings), self.part, self.parts
        return shared if self.language == ENGLISH else (*shared, self.job.orthography.decoded_script)

    def is_speech(self) -> np.ndarray | None:
        """Return the speech detector's verdict on each frame, if it is on."""
        return self.pieces.speech.heard() == Heard.SPEECH if self.pieces.speech else None

    def windows(self) -> Sequence[Window]:
        voiced = sounding(recording_levels(self.pieces.audio.wav), self.is_speech())
        return own_share(windows(read_pieces(self.pieces.path), voiced), self.part, self.parts)

    def results(self, target: Path) -> Iterable[Result]:
        if own := self.windows():
            whisper = Whisper(self.system.whisper_model, self.job.settings)
            first_pass = FirstPass(
                whisper, self.pieces.audio.wav, self.is_speech(), self.job.orthography.decoded_script
            )
            yield first_pass.transcribe(own, target, f"{self.label}, windows"), []
            code, foreign = first_pass.heard_language(own[len(own) // 2], target), first_pass.foreign_speech
            write_json(target / "language.json", {"language": code, "foreign_speech": list(map(asdict, foreign))})

    def foreign_speech(self) -> list[ForeignSpeech]:
        stored = read_json(path) if (path := self.path / "language.json").exists() else {}
        return [ForeignSpeech(**fields) for fields in stored.get("foreign_speech", ())]

    def heard_language(self) -> str | None:
        """Its code, judging by one of its windows: "" for one that the model cannot name, and None with no window."""
        if not (path := self.path / "language.json").exists():
            return None
        stored = read_json(path)
        return stored.get("language", ENGLISH.code if stored.get("is_english") else "")  # That is its older form.


def _second_pass(stage: SystemStage, heard: Decode) -> SecondPass:
    folders = {segment.start: part.path for part in heard.parts for segment in part.transcript().segments}
    model = model_folder(stage.system.whisper_model, stage.job.wikipedia.cache)
    return SecondPass(model, lambda start: read_encoding(encoding_path(folders[start], start)), title_to_tell(stage))


class FusionPart(Timed):
    """Proposes alternatives for some of the windows, with Whisper's score of each."""

    version = 4
    words: BiasingList = value()
    part: int = value()
    parts: int = value()

    @property
    def label(self) -> str:
        return f"{self.job.id}: Whisper with the lecture's model, part {self.part + 1} of {self.parts}"

    def needs(self) -> Iterable[Stage]:
        return self.words, *self.words.upstream, *self.words.heard.parts

    def identity(self) -> object:
        return title_to_tell(self), self.part, self.parts

    def work(self, target: Path) -> None:
        found: dict[float, Findings] = {}
        if share := own_share(self.words.heard.transcript().segments, self.part, self.parts):
            second_pass, biasing = _second_pass(self, self.words.heard), self.words.biasing()
            finder = CandidateFinder(biasing, self.words.first_text)
            whisper = cache(partial(Whisper, self.system.whisper_model, replace(self.job.settings, device="cpu")))
            # Given captions may be right where Whisper is wrong, and do not show where they are doubtful.
            may_read_again = self.words.first_text is FirstText.WHISPER
            for window in tracked(share, f"{self.label}, windows", len(share)):
                found[window.end] = second_pass.search(window, biasing, finder, whisper if may_read_again else None)
        evidence.write_alternatives(target / evidence.ALTERNATIVES, (a for f in found.values() for a in f.alternatives))
        write_json(target / "stops.json", {"log_odds": [(end, f.stop_log_odds) for end, f in found.items()]})


class WhisperScores(ScorePart):
    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.shortlist.words.heard.parts

    def scorer(self) -> Scorer:
        return _second_pass(self, self.shortlist.words.heard)


class MendTranscript(Mend):
    name = "settle-terms"
    pieces: Pieces = value()

    def identity(self) -> object:
        rule = self.job.orthography.rule
        return (super().identity(), rule) if rule else super().identity()

    def lines(self, mended: Transcript, biasing: Biasing) -> Transcript:
        stops = dict(pair for part in self.shortlist.parts for pair in read_json(part.path / "stops.json")["log_odds"])
        lines = as_lines(join_sentences(by_speaker(mended, read_pieces(self.pieces.path)), stops, biasing.model))
        glossary = [term.spelling for term in biasing.speller.user_terms if term.source is Source.GLOSSARY]
        return respelled(lines, self.job.orthography, " ".join(glossary).split())
