"""Turning the user's lecture notes, transcripts and glossaries into sentences and terms for a lecture's model."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.formats.glossary import Glossary
from pipeline.formats.notes import Notes, read_notes
from pipeline.formats.spoken import read_spoken
from pipeline.language.current import as_spoken
from pipeline.language.sentences import capitalised_throughout, loose_sentences
from pipeline.lexicon.user_terms import UserTerm, collect_user_terms
from pipeline.storage.files import write_lines


def write_user_text(folder: Path, files: Sequence[Path], are_notes: bool) -> None:
    """Store the normalised sentences of some files, the words that they write in capitals, and any warnings.

    The files are lecture notes if `are_notes` is set, and otherwise transcripts.
    """
    if are_notes:
        all_notes = [Notes.read(file) for file in files]
        text = "\n".join(notes.text for notes in all_notes)
        warnings = [notes.warning for notes in all_notes if notes.warning]
    else:
        text, warnings = "\n".join(map(read_spoken, files)), []
    write_lines(folder / "warnings.txt", warnings)
    write_lines(folder / "sentences.txt", loose_sentences(text))
    write_lines(folder / "capitals.txt", sorted(capitalised_throughout(text)))


def gather_user_terms(
    *,
    title: str,
    keywords: str,
    taught: Sequence[str],
    glossary_files: Sequence[Path],
    notes_files: Sequence[Path],
    slide_text: str,
) -> list[UserTerm]:
    """Return the terms that the user gave for a lecture.

    `taught` has the terms that a person has taught to the course, which count as glossary entries. A glossary's
    definitions count as lecture notes.
    """
    glossaries = [Glossary.read(file) for file in glossary_files]
    listed_terms = [*filter(as_spoken, taught), *(term for glossary in glossaries for term in glossary.terms)]
    definitions = [text for glossary in glossaries for text in glossary.definitions]
    return collect_user_terms(listed_terms, title, keywords, [*map(read_notes, notes_files), *definitions], slide_text)
