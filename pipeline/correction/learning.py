"""Learning rules from corrected lines (after Munteanu, Penn and Zhu, 2009)."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from rapidfuzz.distance import Levenshtein

from pipeline.correction.rules import Rule
from pipeline.lm.model import END, START
from pipeline.scoring.alignment import Edit, Pair, align

MIN_SIGHTINGS = 2  # A rule is considered only if this many errors suggest it.
_MAX_ERROR_RUN_WORDS = 8  # A longer run of wrong words suggests no rule.

Line = tuple[list[str], list[str]]  # A line's tokens as recognised and as corrected, both between START and END.


def candidates(lines: Sequence[Line]) -> Counter[Rule]:
    """Return each candidate rule, with the number of runs of wrong words that suggest it."""
    sightings: Counter[Rule] = Counter()
    for hypothesis, reference in lines:
        pairs = [Pair(START, START), *align(reference[1:-1], hypothesis[1:-1]), Pair(END, END)]
        position = 0
        for is_correct, group in groupby(pairs, lambda pair: pair.edit is Edit.CORRECT):
            run = list(group)
            if not is_correct and len(run) <= _MAX_ERROR_RUN_WORDS:
                sightings.update(set(_rules_of(pairs[position - 1], run, pairs[position + len(run)])))
            position += len(run)
    return sightings


def _rules_of(before: Pair, run: list[Pair], after: Pair) -> Iterator[Rule]:
    """Yield the rules for a run of errors and for its prefixes and suffixes, with and without a word of context.

    `before` and `after` are the correct words on either side of the run.
    """
    stretches = [run, [before, *run], [*run, after], [before, *run, after]]
    for cut in range(1, len(run)):
        stretches += [run[:cut], [before, *run[:cut]], run[cut:], [*run[cut:], after]]
    for stretch in stretches:
        left = tuple(pair.hypothesis for pair in stretch if pair.hypothesis)
        if set(left) - {START, END}:
            yield Rule(left, tuple(pair.reference for pair in stretch if pair.reference))


def learn(
    lines: Sequence[Line],
    least_gain: Callable[[Rule], int] = lambda _: 1,
    least_sightings: int = MIN_SIGHTINGS,
) -> list[Rule]:
    """Choose rules greedily: take the rule that removes most errors, apply it, and score the others again.

    `least_gain` gives the number of errors that a rule must remove to be chosen. `least_sightings` is the number of
    runs of wrong words that must suggest a rule for it to be considered.
    """
    sightings = candidates(lines)
    eligible = sorted(rule for rule, times in sightings.items() if times >= least_sightings)
    hypotheses, references = [list(line[0]) for line in lines], [line[1] for line in lines]
    lines_with_token: defaultdict[str, set[int]] = defaultdict(set)
    for index, tokens in enumerate(hypotheses):
        for token in tokens:
            lines_with_token[token].add(index)

    def touched(rule: Rule) -> set[int]:
        """Return the indices of the lines that have every word of the rule's left side."""
        return set.intersection(*(lines_with_token[token] for token in rule.left))

    def gain(rule: Rule) -> int:
        return sum(
            Levenshtein.distance(hypotheses[n], references[n])
            - Levenshtein.distance(rule.applied(hypotheses[n]), references[n])
            for n in touched(rule)
        )

    gains = {rule: gain(rule) for rule in eligible}
    chosen = []
    while helpful := [rule for rule, value in gains.items() if value > 0 and value >= least_gain(rule)]:
        # Among rules of equal gain, prefer one that was seen more than once, and then the longer, which is safer. Among
        # rules seen only once, prefer the shorter, because their context may be an accident.
        best = max(
            helpful,
            key=lambda rule: (gains[rule], sightings[rule] > 1, len(rule.left) * (1 if sightings[rule] > 1 else -1)),
        )
        chosen.append(best)
        del gains[best]
        changed = {n for n in touched(best) if best.places(hypotheses[n])}
        for index in changed:
            hypotheses[index] = best.applied(hypotheses[index])
            for token in best.right:
                lines_with_token[token].add(index)
        gains |= {rule: gain(rule) for rule in gains if touched(rule) & changed}
    return chosen
