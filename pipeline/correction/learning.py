"""Learning rules from corrected lines (after Munteanu, Penn and Zhu, 2009)."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from rapidfuzz.distance import Levenshtein

from pipeline.correction.rules import Rule
from pipeline.lm.model import END, START
from pipeline.scoring.alignment import Edit, Pair, align

MIN_SIGHTINGS = 2
_LONGEST_RUN = 8

Line = tuple[list[str], list[str]]  # As recognised and as corrected, both between START and END.


def candidates(lines: Sequence[Line]) -> Counter[Rule]:
    """How many mismatched runs suggest each rule."""
    seen: Counter[Rule] = Counter()
    for heard, said in lines:
        pairs = [Pair(START, START), *align(said[1:-1], heard[1:-1]), Pair(END, END)]
        position = 0
        for right, group in groupby(pairs, lambda pair: pair.edit is Edit.CORRECT):
            run = list(group)
            if not right and len(run) <= _LONGEST_RUN:
                seen.update(set(_rules_of(pairs[position - 1], run, pairs[position + len(run)])))
            position += len(run)
    return seen


def _rules_of(before: Pair, run: list[Pair], after: Pair) -> Iterator[Rule]:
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
    """Take the rule that removes most errors, apply it, and score the rest again."""
    seen = candidates(lines)
    waiting = sorted(rule for rule, times in seen.items() if times >= least_sightings)
    heard, said = [list(line[0]) for line in lines], [line[1] for line in lines]
    holders: defaultdict[str, set[int]] = defaultdict(set)
    for number, tokens in enumerate(heard):
        for token in tokens:
            holders[token].add(number)

    def touched(rule: Rule) -> set[int]:
        return set.intersection(*(holders[token] for token in rule.left))

    def gain(rule: Rule) -> int:
        return sum(
            Levenshtein.distance(heard[n], said[n]) - Levenshtein.distance(rule.applied(heard[n]), said[n])
            for n in touched(rule)
        )

    gains = {rule: gain(rule) for rule in waiting}
    chosen = []
    while helpful := [rule for rule, value in gains.items() if value > 0 and value >= least_gain(rule)]:
        # Among equals the longer rule is safer, unless its context may be one sighting's accident.
        best = max(
            helpful, key=lambda rule: (gains[rule], seen[rule] > 1, len(rule.left) * (1 if seen[rule] > 1 else -1))
        )
        chosen.append(best)
        del gains[best]
        changed = {n for n in touched(best) if best.places(heard[n])}
        for number in changed:
            heard[number] = best.applied(heard[number])
            for token in best.right:
                holders[token].add(number)
        gains |= {rule: gain(rule) for rule in gains if touched(rule) & changed}
    return chosen
