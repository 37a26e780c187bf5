"""The search index of a published site, in small files of which a query loads only a few.

`static/site-index.js` reads them. They are scripts and not JSON, which a page that is opened as a file may not load.

- course.js has the rules for splitting text and, for each language, the vocabulary and the lengths of the units.
- LANGUAGE-postings-N.js has the positions of some lemmas. All the lemmas of a stem are in one file.
- LANGUAGE-guesses-N.js has the positions where the recogniser nearly wrote some rare words.
- LANGUAGE-text-N.js has the words and times of some units, for quoting a hit.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.correction.intervals import Intervals
from pipeline.correction.redactions import overlaps, stretches_of
from pipeline.language import search_terms
from pipeline.language.current import language, rank, using
from pipeline.language.phrasing import phrasing
from pipeline.results.folder import LectureFolder
from pipeline.search import answering, course_text, index, stored_text, vocabulary
from pipeline.search.text_index import Kind, TextIndex
from pipeline.search.vocabulary import lemma_of, stem_of
from pipeline.storage.files import mark_of, write_text

_POSTINGS_FOR_A_FILE, _GUESSES_FOR_A_FILE, _UNITS_FOR_A_FILE = 5000, 1000, 32
_CUE_VALUES = 4  # A posting is the gap from the one before, times this, plus the token's cues.
_LIKELY = 0.02  # The posterior from which a word that the transcript lacks can be searched for.
_COMMON_RANK = 5000  # A commoner word is no term.

Files = Iterator[tuple[str, object]]


def write_search(site: Path, lectures: Sequence[LectureFolder]) -> str:
    """Write the index, and return its folder's name. That changes with its contents, so no browser mixes two."""
    files: dict[str, object] = {}
    languages = []
    for spoken in dict.fromkeys(lecture.language for lecture in lectures):
        with using(spoken):
            part = _LanguagePart([lecture for lecture in lectures if lecture.language == spoken])
            files |= {f"{spoken.code}-{name}": content for name, content in part.files()}
            languages.append(part.summary())
    files["course"] = {"rules": search_terms.as_data(), "settings": _settings(), "languages": languages}
    scripts = {name: json.dumps(content, separators=(",", ":")) for name, content in files.items()}
    folder = site / f"search-{mark_of(''.join(scripts.values()).encode())[:12]}"
    for name, script in scripts.items():
        write_text(folder / f"{name}.js", f"siteIndex.receive({json.dumps(name)},{script});\n")
    return folder.name


def _settings() -> dict[str, object]:
    """Return the numbers that the server's search goes by."""
    return {
        "sentenceWeights": answering.SENTENCE_WEIGHTS,
        "saturation": answering.SATURATION,
        "leastCoverage": answering.LEAST_COVERAGE,
        "unspokenShare": answering.UNSPOKEN_SHARE,
        "mostPassages": answering.MOST_PASSAGES,
        "shortestMisspelling": course_text.SHORTEST_MISSPELLING,
        "twoSlipsFrom": course_text.TWO_SLIPS_FROM,
        "discussion": course_text.DISCUSSION,
        "commonWords": vocabulary.COMMON_WORDS,
        "stopWords": vocabulary.STOP_WORDS,
        "unitsForAFile": _UNITS_FOR_A_FILE,
    }


def _hash(term: str) -> int:
    """Return FNV-1a over code points. A word that the course lacks is listed only so, and never in plain letters."""
    value = 0x811C9DC5
    for letter in term:
        value = (value ^ ord(letter)) * 0x01000193 & 0xFFFFFFFF
    return value


def _short_hash(term: str) -> str:
    return np.base_repr(_hash(term), 36).lower()


class _LanguagePart:
    """The index of the lectures that are in the current language."""

    def __init__(self, lectures: Sequence[LectureFolder]) -> None:
        self._lectures = lectures
        self._text = text = stored_text.course_text([lecture.path for lecture in lectures])
        self._stems = {stem: number for number, stem in enumerate(text.lemmas_by_stem)}
        self._counts = np.bincount(text.token_lemmas, minlength=len(text.lemmas))
        self._first_stems, filled = [0], 0  # Of each file of postings.
        for number, lemmas in enumerate(text.lemmas_by_stem.values()):
            size = int(self._counts[lemmas].sum())
            if filled and filled + size > _POSTINGS_FOR_A_FILE:
                self._first_stems.append(number)
                filled = 0
            filled += size
        self._guesses = self._find_guesses()
        self._guess_files = 1 + sum(map(len, self._guesses.values())) // _GUESSES_FOR_A_FILE

    def summary(self) -> dict[str, Any]:
        text = self._text
        return {
            "code": language().code,
            "questionStart": phrasing().question_start,
            "asksDefinition": phrasing().asks_definition,
            "lectures": dict(zip(text.ids, text.first_units.tolist(), strict=False)),
            "kinds": "".join(map(str, text.kinds.tolist())),
            "unitLengths": np.bincount(text.token_units, minlength=len(text.kinds)).tolist(),
            "terms": " ".join(text.terms),
            "lemmaOfTerm": [text.lemmas[lemma] for lemma in text.lemma_of_term.values()],
            "stemOfLemma": [self._stems[stem_of(lemma)] for lemma in text.lemmas],
            "commonTerms": " ".join(map(_short_hash, vocabulary.common_terms())),
            "otherForms": self._other_forms(),
            "firstStems": self._first_stems,
            "guessFiles": self._guess_files,
        }

    def _other_forms(self) -> dict[str, int]:
        """Map words that were not said to the lemma of one that was, or else to the complement of its stem's number.

        So the page needs no stemmer, and cannot disagree with the server's.
        """
        text, forms = self._text, {}
        rare = (lemma for lemma in text.lemmas if lemma not in vocabulary.common_terms() and lemma.isalpha())
        for term in (*vocabulary.common_terms(), *(form for lemma in rare for form in (lemma, f"{lemma}s"))):
            lemma = lemma_of(term)
            if term not in text.terms and stem_of(lemma) in self._stems:
                forms[_short_hash(term)] = text.lemmas.get(lemma, ~self._stems[stem_of(lemma)])
        return forms

    def files(self) -> Files:
        yield from self._postings()
        for number in range(self._guess_files):
            places = self._guesses.items()
            yield f"guesses-{number}", {term: own for term, own in places if _hash(term) % self._guess_files == number}
        units = [unit for lecture in self._text.indexes for unit in _units_of(lecture)]
        for first in range(0, len(units), _UNITS_FOR_A_FILE):
            yield f"text-{first // _UNITS_FOR_A_FILE}", units[first : first + _UNITS_FOR_A_FILE]

    def _postings(self) -> Files:
        text = self._text
        positions = np.split(np.argsort(text.token_lemmas, kind="stable"), np.cumsum(self._counts))
        by_stem = list(text.lemmas_by_stem.values())
        for number, (first, end) in enumerate(zip(self._first_stems, [*self._first_stems[1:], None], strict=True)):
            lemmas = (lemma for group in by_stem[first:end] for lemma in group)
            coded = {
                lemma: np.diff(positions[lemma], prepend=0) * _CUE_VALUES + text.token_cues[positions[lemma]]
                for lemma in lemmas
            }
            yield f"postings-{number}", {lemma: values.tolist() for lemma, values in coded.items()}

    def _find_guesses(self) -> dict[str, list[tuple[int, int]]]:
        """Return the first and last positions at which each rare word of the lattices may have been said."""
        guesses = defaultdict(list)
        for lecture, text, offset in zip(self._lectures, self._text.indexes, self._text.first_tokens, strict=False):
            lattices = index.LectureIndex(lecture.id, lecture.path / index.FILE_NAME)
            checked = Intervals(cue.replaces for cue in lecture.edits().cues if cue.is_checked)
            stretches = stretches_of(lecture.path)
            middles = text.word_times[text.token_words].mean(axis=1) / 100
            is_spoken = text.kinds[text.token_units] == Kind.SENTENCE
            for rival in lattices.rivals() if lattices.path.exists() else ():
                is_checked = checked.overlaps(rival.start, rival.end)
                is_settled = is_checked or overlaps(stretches, rival.start, rival.end)
                if rival.posterior >= _LIKELY and rank(rival.word) > _COMMON_RANK and not is_settled:
                    tokens = offset + np.flatnonzero(is_spoken & (rival.start <= middles) & (middles < rival.end))
                    if len(tokens):
                        guesses["".join(search_terms.terms_of(rival.word))].append((int(tokens[0]), int(tokens[-1])))
        return dict(guesses)


def _units_of(lecture: TextIndex) -> Iterator[tuple[str, list[int], int]]:
    """Yield each unit's text, the starts of its words as gaps from the one before, and its end, in centiseconds."""
    for number, text in enumerate(lecture.texts):
        times = lecture.word_times[lecture.first_words[number] : lecture.first_words[number + 1]]
        yield text, np.diff(times[:, 0], prepend=0).tolist(), int(times[-1, 1])
