"""Terms that a doubtful stretch of Whisper's text may really have been."""

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from pipeline.lexicon.dictionary import Pronounce
from pipeline.lexicon.sounds import outline, sound_distance
from pipeline.lm.model import Model
from pipeline.text.normalise import normalise
from pipeline.text.ranks import rank
from pipeline.text.terms import Term
from pipeline.transcript import Word

_TERM_RANK = 5000  # Whisper is already good at commoner words: rescoring them added errors.
_DOUBTFUL = 0.5
_UNLIKELY = 2e-6
_LONGEST_SPAN = 3
_NEIGHBOURS = 40
_PRIOR_SHARE = 0.025  # Of sound distance, for each nat of a word's probability.
_MAX_DISTANCE = 0.42
_PLAIN = re.compile(r"([\"'“‘(]*)([^\W\d_](?:[^\W\d_]|['’-](?=\w))*)([.,;:?!\"'”’)]*)")


@dataclass(frozen=True)
class Proposal:
    first: int  # The words that it replaces.
    last: int
    old: tuple[str, ...]  # Both normalised.
    new: tuple[str, ...]
    features: dict[str, float]

    def with_features(self, **features: float) -> "Proposal":
        return replace(self, features=self.features | features)


class Proposer:
    def __init__(
        self,
        model: Model,
        lexicon: Mapping[str, Sequence[str]],
        terms: Mapping[str, Term],
        pronounce: Pronounce,
        heard: Sequence[Word],
    ) -> None:
        """`heard` is the whole first transcript."""
        self._model, self._terms = model, terms
        self._entries = [(w, p) for w in lexicon if rank(w) > _TERM_RANK and "." not in w for p in lexicon[w]]
        self._outlines = [outline(phones) for _, phones in self._entries]
        self._log_priors = np.log(model.unigrams.probs[[model.id_of[word] for word, _ in self._entries]])
        self._spellings = sorted({word for word, _ in self._entries})
        spoken = {part for word in heard for part in normalise(word.word)}
        self._sounds = {**pronounce(spoken - lexicon.keys()), **lexicon}

    def propose(self, words: Sequence[Word], alternatives: Sequence[str], by_sound: bool = True) -> list[Proposal]:
        """Where other texts for the same window differ and, with `by_sound`, terms that sound alike."""
        spoken = [normalise(word.word) for word in words]
        found = {(*span, new): False for span, new in (self._sound_alikes(words, spoken) if by_sound else ())}
        found |= {(*span, new): True for text in alternatives for span, new in _differences(words, spoken, text)}
        found = {
            key: listed
            for key, listed in found.items()
            if self._is_known(key[2]) and max(map(rank, key[2])) > _TERM_RANK
        }
        contexts = [(_flat(spoken[:a])[-2:], _flat(spoken[b:])[:2]) for a, b, _ in found]
        olds = [tuple(_flat(spoken[a:b])) for a, b, _ in found]
        before = self._log_probs(contexts, olds)
        after = self._log_probs(contexts, [new for *_, new in found])
        return [
            Proposal(a, b, old, new, self._features(words[a:b], old, new, gain, listed))
            for ((a, b, new), listed), old, gain in zip(found.items(), olds, after - before, strict=True)
            # Closing up "Neo-Platonist" is a matter of style.
            if old != new and not (b == a + 1 and ("".join(old),) == new)
        ]

    def _is_known(self, words: Sequence[str]) -> bool:
        return all(word in self._model.id_of and word in self._sounds for word in words)

    def _topicality(self, words: Sequence[str]) -> float:
        return math.log1p(max((self._terms[word].score for word in words if word in self._terms), default=0))

    def _phones(self, words: Sequence[str]) -> str:
        return " ".join(self._sounds[word][0] for word in words if word in self._sounds)

    def _sound_alikes(
        self, words: Sequence[Word], spoken: list[list[str]]
    ) -> list[tuple[tuple[int, int], tuple[str, ...]]]:
        probs = np.split(self._model.word_probs([_flat(spoken)]), np.cumsum([len(parts) for parts in spoken]))
        doubtful = [
            word.confidence < _DOUBTFUL or (len(own) > 0 and own.min() < _UNLIKELY)
            for word, own in zip(words, probs, strict=False)
        ]
        spans = [
            (a, b)
            for a in range(len(words))
            for b in range(a + 1, min(a + _LONGEST_SPAN, len(words)) + 1)
            if any(doubtful[a:b]) and _is_replaceable(words[a:b]) and self._phones(_flat(spoken[a:b])).count(" ") >= 2
        ]
        sounds = [self._phones(_flat(spoken[a:b])) for a, b in spans]
        table = process.cdist([outline(s) for s in sounds], self._outlines, scorer=Levenshtein.distance, dtype=np.uint8)
        found: list[tuple[tuple[int, int], tuple[str, ...]]] = []
        for (a, b), sound, distances in zip(spans, sounds, table, strict=True):
            length = sound.count(" ") + 1
            near = np.flatnonzero(distances <= 0.3 * length + 0.5)
            costs = distances[near] / length - _PRIOR_SHARE * self._log_priors[near]
            entries = [self._entries[row] for row in near[np.argsort(costs, kind="stable")[:_NEIGHBOURS]]]
            found += [((a, b), (w,)) for w, p in entries if sound_distance(sound, p) <= _MAX_DISTANCE]
            letters = "".join(_flat(spoken[a:b]))
            if b > a + 1:
                found.append(((a, b), (letters,)))
            elif letters not in self._model.id_of:  # Whisper's own spelling of a name is often nearly right.
                alike = process.extract(
                    letters, self._spellings, scorer=Levenshtein.distance, score_cutoff=len(letters) // 3
                )
                found += [((a, b), (word,)) for word, *_ in alike]
                found += [((a, b), (letters[:n], letters[n:])) for n in range(3, len(letters) - 2)]
        return found

    def _log_probs(self, contexts: list[tuple[list[str], list[str]]], middles: Sequence[Sequence[str]]) -> np.ndarray:
        """In nats, of each middle and the two words after it."""
        texts = [[*before, *middle, *after] for (before, after), middle in zip(contexts, middles, strict=True)]
        probs = iter(self._model.word_probs(texts).tolist())
        totals = []
        for (before, _), text in zip(contexts, texts, strict=True):
            # A word that the model lacks may still be English, and is priced by its rank.
            logs = [math.log(next(probs) or 2e-3 / rank(word)) for word in text]
            next(probs)
            totals.append(sum(logs[len(before) :]))
        return np.array(totals)

    def _features(
        self, words: Sequence[Word], old: Sequence[str], new: Sequence[str], gain: float, listed: bool
    ) -> dict[str, float]:
        before, after = (self._sounds.get(w[0], [""]) if len(w) == 1 else [self._phones(w)] for w in (old, new))
        return {
            "model_gain": float(np.clip(gain, -15, 15)),
            "sound_distance": min(sound_distance(one, other) for one in before for other in after),
            "spelling_distance": Levenshtein.normalized_distance("".join(old), "".join(new)),
            "confidence": min(word.confidence for word in words),
            "old_unknown": float(not self._is_known(old)),
            "topicality": self._topicality([max(new, key=rank)]),
            "old_topicality": self._topicality(old),
            "extra_words": float(len(new) - len(old)),
            "in_n_best": float(listed),
            "prompted": 0.0,
        }


def _flat(words: Sequence[Sequence[str]]) -> list[str]:
    return [part for parts in words for part in parts]


def _is_replaceable(words: Sequence[Word]) -> bool:
    """Plain words, with no punctuation between them."""
    matches = [_PLAIN.fullmatch(word.word) for word in words]
    whole = all(matches) and all(normalise(word.word) for word in words)
    return whole and not any(m and m[3] for m in matches[:-1]) and not any(m and m[1] for m in matches[1:])


def _differences(
    words: Sequence[Word], spoken: list[list[str]], text: str
) -> list[tuple[tuple[int, int], tuple[str, ...]]]:
    other = [" ".join(normalise(word)) for word in text.split()]
    steps = difflib.SequenceMatcher(None, [" ".join(parts) for parts in spoken], other, autojunk=False).get_opcodes()
    return [
        ((a, b), new)
        for kind, a, b, c, d in steps
        if kind == "replace" and max(b - a, d - c) <= _LONGEST_SPAN and _is_replaceable(words[a:b])
        if (new := tuple(" ".join(other[c:d]).split())) and not re.search(r"\d", "".join(text.split()[c:d]))
    ]


def written(proposal: Proposal, words: Sequence[Word], terms: Mapping[str, Term]) -> list[str]:
    """The new words in Wikipedia's spelling, inside the old punctuation."""
    opening, closing = (_PLAIN.fullmatch(words[index].word) for index in (proposal.first, proposal.last - 1))
    assert opening and closing
    starts_sentence = not proposal.first or words[proposal.first - 1].word.rstrip("\"'”’)")[-1:] in ".?!"
    spelled = []
    for word in proposal.new:
        stem = word.removesuffix("'s")
        if stem in terms:
            spelled.append(terms[stem].spelling + word[len(stem) :])
        else:
            is_name = opening[2][0].isupper() and not starts_sentence and rank(word) > _TERM_RANK
            spelled.append(word.capitalize() if is_name or word.split("'")[0] == "i" else word)
    if starts_sentence and opening[2][0].isupper():
        spelled[0] = spelled[0][0].upper() + spelled[0][1:]
    return f"{opening[1]}{' '.join(spelled)}{closing[3]}".split()
