"""The search index of a published site, in small files of which a query loads only a few.

`static/site-index.js` reads them. They are scripts, because a page that is opened as a file may not fetch JSON.

A *unit* is a sentence, a slide or a title. A *position* is a token's index among all the tokens of one language. A
*lemma* groups a word's inflections, and a *stem* groups related lemmas. The files are:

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
from pipeline.storage.files import content_digest, write_text

_POSTINGS_PER_FILE, _GUESSES_PER_FILE, _UNITS_PER_FILE = 5000, 1000, 32
# A posting is one position of a lemma. It is stored as (distance from the previous position) * _CUE_VALUES + cues. The
# cues are the two bits of `token_cues`. They say whether the token is defined or named there, which helps to find the
# place that explains a term.
_CUE_VALUES = 4
_MIN_GUESS_POSTERIOR = 0.02  # A word that the recogniser did not write is indexed if it was at least this likely.
_COMMON_RANK = 5000  # Words up to this frequency rank are too common to be indexed as guesses.

Files = Iterator[tuple[str, object]]  # Each file's name, with no language or suffix, and its contents.


def write_search(site: Path, lectures: Sequence[LectureFolder]) -> str:
    """Write the index, and return its folder's name.

    The name includes a hash of the contents, so a browser's cache never mixes two versions.
    """
    files: dict[str, object] = {}
    languages = []
    for course_language in dict.fromkeys(lecture.language for lecture in lectures):
        with using(course_language):
            part = _LanguageIndex([lecture for lecture in lectures if lecture.language == course_language])
            files |= {f"{course_language.code}-{name}": content for name, content in part.files()}
            languages.append(part.summary())
    files["course"] = {"rules": search_terms.as_data(), "settings": _settings(), "languages": languages}
    scripts = {name: json.dumps(content, separators=(",", ":")) for name, content in files.items()}
    folder = site / f"search-{content_digest(''.join(scripts.values()).encode())[:12]}"
    for name, script in scripts.items():
        write_text(folder / f"{name}.js", f"siteIndex.receive({json.dumps(name)},{script});\n")
    return folder.name


def _settings() -> dict[str, object]:
    """Return the parameters of the server's search, so that the site's search uses the same values."""
    return {
        "sentenceWeights": answering.SENTENCE_WEIGHTS,
        "saturation": answering.BM25_K1,
        "leastCoverage": answering.MIN_COVERAGE,
        "unspokenShare": answering.UNSPOKEN_SHARE,
        "mostPassages": answering.MAX_PASSAGES,
        "shortestMisspelling": course_text.MIN_LETTERS_FOR_ONE_EDIT,
        "twoSlipsFrom": course_text.MIN_LETTERS_FOR_TWO_EDITS,
        "discussion": course_text.DISCUSSION_TOKENS,
        "commonWords": vocabulary.COMMON_WORDS,
        "stopWords": vocabulary.STOP_WORDS,
        "unitsForAFile": _UNITS_PER_FILE,
    }


def _hash(term: str) -> int:
    """Return the FNV-1a hash of a term's code points.

    Words that the course lacks are listed only by hash. So a word that was redacted is never on a site in plain text.
    """
    value = 0x811C9DC5
    for letter in term:
        value = (value ^ ord(letter)) * 0x01000193 & 0xFFFFFFFF
    return value


def _short_hash(term: str) -> str:
    return np.base_repr(_hash(term), 36).lower()


class _LanguageIndex:
    """The index of the lectures that are in the current language."""

    def __init__(self, lectures: Sequence[LectureFolder]) -> None:
        self._lectures = lectures
        self._text = text = stored_text.course_text([lecture.path for lecture in lectures])
        self._stems = {stem: number for number, stem in enumerate(text.lemmas_by_stem)}
        self._counts = np.bincount(text.token_lemmas, minlength=len(text.lemmas))
        self._first_stems, postings_in_file = [0], 0  # The index of the first stem in each file of postings.
        for number, lemmas in enumerate(text.lemmas_by_stem.values()):
            size = int(self._counts[lemmas].sum())
            if postings_in_file and postings_in_file + size > _POSTINGS_PER_FILE:
                self._first_stems.append(number)
                postings_in_file = 0
            postings_in_file += size
        self._guesses = self._find_guesses()
        self._guess_files = 1 + sum(map(len, self._guesses.values())) // _GUESSES_PER_FILE

    def summary(self) -> dict[str, Any]:
        """Return this language's entry in course.js, which every query loads."""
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
        """Map the hashes of words that the course lacks to related words that it has.

        The value is a lemma's index, or the bitwise complement of a stem's index if only the stem is shared. With this
        table the page needs no stemmer, and so cannot disagree with the server's.
        """
        text, forms = self._text, {}
        rare = (lemma for lemma in text.lemmas if lemma not in vocabulary.common_terms() and lemma.isalpha())
        for term in (*vocabulary.common_terms(), *(form for lemma in rare for form in (lemma, f"{lemma}s"))):
            lemma = lemma_of(term)
            if term not in text.terms and stem_of(lemma) in self._stems:
                forms[_short_hash(term)] = text.lemmas.get(lemma, ~self._stems[stem_of(lemma)])
        return forms

    def files(self) -> Files:
        """Yield the files that a query loads only when it needs them."""
        yield from self._postings()
        for number in range(self._guess_files):
            terms = [term for term in self._guesses if _hash(term) % self._guess_files == number]
            yield f"guesses-{number}", {term: self._guesses[term] for term in terms}
        units = [unit for lecture in self._text.indexes for unit in _units_of(lecture)]
        for first in range(0, len(units), _UNITS_PER_FILE):
            yield f"text-{first // _UNITS_PER_FILE}", units[first : first + _UNITS_PER_FILE]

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
        """Return the spans where each rare word may have been said, though the recogniser did not write it.

        The words come from the recogniser's lattices. A span is its first and last token positions. Spans that a person
        has checked or redacted are left out.
        """
        guesses = defaultdict(list)
        for lecture, text, offset in zip(self._lectures, self._text.indexes, self._text.first_tokens, strict=False):
            lattices = index.LectureIndex(lecture.id, lecture.path / index.FILE_NAME)
            checked = Intervals(cue.replaces for cue in lecture.edits().cues if cue.is_checked)
            stretches = stretches_of(lecture.path)
            middles = text.word_times[text.token_words].mean(axis=1) / 100  # Word times are in centiseconds.
            is_spoken = text.kinds[text.token_units] == Kind.SENTENCE
            for rival in lattices.rivals() if lattices.path.exists() else ():
                is_checked = checked.overlaps(rival.start, rival.end)
                is_settled = is_checked or overlaps(stretches, rival.start, rival.end)
                if rival.posterior >= _MIN_GUESS_POSTERIOR and rank(rival.word) > _COMMON_RANK and not is_settled:
                    tokens = offset + np.flatnonzero(is_spoken & (rival.start <= middles) & (middles < rival.end))
                    if len(tokens):
                        guesses["".join(search_terms.terms_of(rival.word))].append((int(tokens[0]), int(tokens[-1])))
        return dict(guesses)


def _units_of(lecture: TextIndex) -> Iterator[tuple[str, list[int], int]]:
    """Yield each unit's text, the start times of its words, and its end time.

    Times are in centiseconds. Each start after the first is given as the difference from the previous start.
    """
    for number, text in enumerate(lecture.texts):
        times = lecture.word_times[lecture.first_words[number] : lecture.first_words[number + 1]]
        yield text, np.diff(times[:, 0], prepend=0).tolist(), int(times[-1, 1])
