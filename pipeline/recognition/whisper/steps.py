"""The functions through which the pipeline's stages run Whisper's two passes, and make the transcript's final lines.

Each pass is divided into parts. A part handles some of the lecture's windows, and stores its results in its own folder.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from pipeline.audio.pauses import Piece
from pipeline.language.orthography import Orthography
from pipeline.lexicon.user_terms import Source
from pipeline.progress import tracked
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.draft import WindowDraft, WindowId
from pipeline.recognition.mending.evidence import ALTERNATIVES, write_alternatives
from pipeline.recognition.mending.rules import FirstTextKind
from pipeline.recognition.parts import TRANSCRIPT
from pipeline.recognition.respelling import respelled
from pipeline.recognition.whisper import unspaced
from pipeline.recognition.whisper.encodings import encoding_path, read_encoding
from pipeline.recognition.whisper.first_pass import FirstPass, ForeignSpeech
from pipeline.recognition.whisper.lines import as_lines, by_speaker, join_sentences
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.second_pass import Findings, SecondPass
from pipeline.recognition.whisper.windows import Window
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript

_LANGUAGE, _STOPS = "language.json", "stops.json"


def transcribe_part(folder: Path, first_pass: FirstPass, windows: Sequence[Window], label: str) -> Transcript:
    """Transcribe some windows, and store their encoder outputs and the detected languages in `folder`."""
    transcript = first_pass.transcribe(windows, folder, f"{label}, windows")
    code = first_pass.identify_language(windows[len(windows) // 2], folder)
    foreign_speech = [asdict(speech) for speech in first_pass.foreign_speech]
    write_json(folder / _LANGUAGE, {"language": code, "foreign_speech": foreign_speech})
    return transcript


def read_detected_codes(part_folders: Iterable[Path]) -> list[str]:
    """Return the language code of each non-empty part's middle window, or "" if the model cannot name it."""
    return [read_json(path)["language"] for path in _language_files(part_folders)]


def read_foreign_speech(part_folders: Iterable[Path]) -> list[ForeignSpeech]:
    stored = (read_json(path)["foreign_speech"] for path in _language_files(part_folders))
    return [ForeignSpeech(**fields) for stretches in stored for fields in stretches]


def _language_files(part_folders: Iterable[Path]) -> list[Path]:
    return [folder / _LANGUAGE for folder in part_folders if (folder / _LANGUAGE).exists()]


def open_second_pass(model_folder: Path, part_folders: Iterable[Path], title: str) -> SecondPass:
    """Return a second pass that reads each window's encoder output from the part of the first pass that stored it."""
    # A part names each file by its window's start, since windows get ids only after all parts are joined in time order.
    starts_and_folders = sorted(
        (window.start, folder) for folder in part_folders for window in Transcript.read(folder / TRANSCRIPT).segments
    )
    paths = [encoding_path(folder, start) for start, folder in starts_and_folders]
    return SecondPass(model_folder, lambda window_id: read_encoding(paths[window_id]), title)


def search_windows(
    windows: Sequence[WindowDraft],
    kind: FirstTextKind,
    second_pass: SecondPass,
    biasing: Biasing,
    load_whisper: Callable[[], Whisper],
    label: str,
) -> dict[WindowId, Findings]:
    """Search each window of the text to be mended for alternatives, and return the findings by the window's id."""
    finder = CandidateFinder(biasing, kind)
    # A window of captions is never decoded again with the glossary as a prompt. Captions may be right where Whisper is
    # wrong, and do not show which of their words are doubtful.
    whisper_loader = load_whisper if kind is FirstTextKind.WHISPER else None
    return {
        window.id: second_pass.search(window, biasing, finder, whisper_loader)
        for window in tracked(windows, f"{label}, windows", len(windows))
    }


def write_findings(folder: Path, findings_by_window: Mapping[WindowId, Findings]) -> None:
    """Store the proposed alternatives, and Whisper's log odds that each window's last full stop is real."""
    alternatives = (alternative for findings in findings_by_window.values() for alternative in findings.alternatives)
    write_alternatives(folder / ALTERNATIVES, alternatives)
    stop_log_odds = [(window_id, findings.stop_log_odds) for window_id, findings in findings_by_window.items()]
    write_json(folder / _STOPS, {"log_odds": stop_log_odds})


def final_lines(
    mended: Transcript,
    pieces: Sequence[Piece],
    findings_folders: Iterable[Path],
    biasing: Biasing,
    orthography: Orthography,
) -> Transcript:
    """Turn mended windows into lines with speakers, without false full stops, in the spelling that was asked for."""
    # Dividing the windows by speaker renumbers them, so the log odds are keyed by end time and not by window id.
    stop_log_odds = {
        mended.segments[window_id].end: log_odds
        for folder in findings_folders
        for window_id, log_odds in read_json(folder / _STOPS)["log_odds"]
    }
    lines = as_lines(join_sentences(by_speaker(mended, pieces), stop_log_odds, biasing.model))
    glossary = [term.spelling for term in biasing.speller.user_terms if term.source is Source.GLOSSARY]
    return respelled(lines, orthography, " ".join(glossary).split())


def final_phrase_lines(first_pass: Transcript, pieces: Sequence[Piece], orthography: Orthography) -> Transcript:
    """Turn the windows of a language without spaces into lines with speakers, with phrases in place of words."""
    lines = unspaced.as_lines(by_speaker(unspaced.as_phrases(first_pass), pieces))
    return respelled(lines, orthography)
