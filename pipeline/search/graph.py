"""Posterior lattices as arrays, and the posterior of a phrase in them.

A path's posterior is the product of its arcs' posteriors over those of its interior nodes. So it
is the posterior of its first node, times each arc's share of the node that it leaves. One step
of that product is taken for all arcs at once, in many lattices together.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

PAUSE = -1  # The symbol of silence and noise, which a phrase may run through.
_MAX_PAUSES = 6
_NEGLIGIBLE = 1e-12
_SAME_PLACE = 30  # Frames between the ends of matches that are one hit.


@dataclass(frozen=True)
class Graph:
    sources: np.ndarray
    targets: np.ndarray
    symbols: np.ndarray
    shares: np.ndarray
    node_posteriors: np.ndarray
    node_frames: np.ndarray
    node_lattices: np.ndarray

    @classmethod
    def of(
        cls, lattices: np.ndarray, starts: np.ndarray, ends: np.ndarray, symbols: np.ndarray, posteriors: np.ndarray
    ) -> "Graph":
        """From arcs between frames, each in a numbered lattice."""
        keys = np.concatenate([starts, ends]).astype(np.int64) | np.tile(lattices, 2).astype(np.int64) << 32
        nodes, numbers = np.unique(keys, return_inverse=True)
        sources, targets = np.split(numbers, 2)
        # Pruning makes the two sums differ, and the larger is nearer the truth.
        totals = np.maximum(*(np.bincount(side, posteriors, len(nodes)) for side in (sources, targets)))
        return cls(sources, targets, symbols, posteriors / totals[sources], totals, nodes & 0xFFFFFFFF, nodes >> 32)

    def spelled(self, lengths: np.ndarray, phones: np.ndarray) -> "Graph":
        """Each arc as a chain of `lengths` arcs, whose symbols are `phones`. Chains share no inner nodes."""
        owner = np.repeat(np.arange(len(lengths)), lengths)
        place = np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]
        inner = place > 0
        sources = np.where(inner, len(self.node_frames) + np.cumsum(inner) - 1, self.sources[owner])
        targets = np.where(place == lengths[owner] - 1, self.targets[owner], np.roll(sources, -1))
        arcs = owner[inner]
        start, end = self.node_frames[self.sources[arcs]], self.node_frames[self.targets[arcs]]
        return Graph(
            sources,
            targets,
            phones,
            np.where(inner, 1, self.shares[owner]),
            np.append(self.node_posteriors, (self.node_posteriors[self.sources] * self.shares)[arcs]),
            np.append(self.node_frames, start + (end - start) * place[inner] // lengths[arcs]),
            np.append(self.node_lattices, self.node_lattices[self.sources[arcs]]),
        )


@dataclass(frozen=True)
class Match:
    lattice: int
    start: int  # Frames.
    end: int
    mass: float


def matches(graph: Graph, steps: Sequence[np.ndarray], skipped: float = 0, added: float = 0) -> list[Match]:
    """Where a phrase is spelled, with the summed weight of the paths that spell it.

    Each step gives a weight to every symbol. With weights of 0 or 1, and no phone `skipped` or
    `added`, the mass is the phrase's posterior.
    """
    is_pause = graph.symbols == PAUSE
    pauses, spoken = ((graph.sources[rows], graph.targets[rows], graph.shares[rows]) for rows in (is_pause, ~is_pause))
    symbols = graph.symbols[~is_pause]
    reach = 1 + max(side.max(initial=0) for side in pauses[:2])  # Nodes inside words come last, and have no pauses.

    def moved(state: np.ndarray, arcs: tuple[np.ndarray, ...], weights: np.ndarray | float = 1) -> np.ndarray:
        sources, targets, shares = arcs
        shares = shares * weights
        return np.array([np.bincount(targets, row[sources] * shares, len(row)) for row in state])

    # The second row is the first times the starting frame, which gives a match's mean start.
    state = np.stack([graph.node_posteriors, graph.node_posteriors * graph.node_frames])
    for number, weights in enumerate(steps):
        ready = state.copy()
        if number:
            waiting = state[:, :reach]
            for _ in range(_MAX_PAUSES):
                ready[:, :reach] += (waiting := moved(waiting, pauses))
                if not waiting.any():
                    break
            if added:
                ready += added * moved(ready, spoken)
        state = moved(ready, spoken, weights[symbols]) + skipped * state
    return _grouped(graph, state, 100 * skipped ** len(steps))


def _grouped(graph: Graph, state: np.ndarray, floor: float) -> list[Match]:
    """Strongest end first, each taking the weaker ends around it."""
    nodes = np.flatnonzero(state[0] > max(floor, _NEGLIGIBLE, 1e-7 * state[0].max(initial=0)))
    keys = graph.node_lattices[nodes] << 32 | graph.node_frames[nodes]
    order = np.argsort(keys, kind="stable")
    keys, (masses, weighted_starts) = keys[order], state[:, nodes[order]]
    lows, highs = np.searchsorted(keys, keys - _SAME_PLACE), np.searchsorted(keys, keys + _SAME_PLACE, "right")
    found = []
    for row in np.argsort(-masses, kind="stable").tolist():
        if peak := masses[row]:
            around, key = slice(lows[row], highs[row]), int(keys[row])
            found.append(Match(key >> 32, round(weighted_starts[row] / peak), key & 0xFFFFFFFF, masses[around].sum()))
            masses[around] = 0
    return found


def expected_counts(
    graph: Graph, order: int, base: int, floor: float
) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each length up to `order`: lattices, grams as numbers in `base`, and their expected frequencies."""
    by_source = np.argsort(graph.sources, kind="stable")
    firsts = np.searchsorted(graph.sources[by_source], np.arange(len(graph.node_frames) + 1))

    def extended(nodes: np.ndarray, grams: np.ndarray, masses: np.ndarray) -> tuple[np.ndarray, ...]:
        counts = firsts[nodes + 1] - firsts[nodes]
        owner = np.repeat(np.arange(len(nodes)), counts)
        arcs = by_source[np.arange(len(owner)) + (firsts[nodes] - np.cumsum(counts) + counts)[owner]]
        masses = masses[owner] * graph.shares[arcs]
        kept = masses > floor / 30
        return graph.targets[arcs[kept]], grams[owner[kept]], masses[kept], graph.symbols[arcs[kept]]

    nodes = np.arange(len(graph.node_frames))
    paths = (nodes, np.zeros(len(nodes), np.int64), graph.node_posteriors)
    result = []
    for length in range(1, order + 1):
        longer = []
        for _ in range(_MAX_PAUSES if length > 1 else 1):
            nodes, grams, masses, symbols = extended(*paths)
            said = symbols != PAUSE
            longer.append((nodes[said], grams[said] * base + symbols[said], masses[said]))
            paths = (nodes[~said], grams[~said], masses[~said])
        nodes, grams, masses = (np.concatenate(column) for column in zip(*longer, strict=True))
        paths = _summed(nodes, grams, masses, base**length)
        lattices, grams, masses = _summed(graph.node_lattices[paths[0]], *paths[1:], base**length)
        result.append((lattices[masses >= floor], grams[masses >= floor], masses[masses >= floor]))
    return result


def _summed(
    places: np.ndarray, grams: np.ndarray, masses: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    keys, rows = np.unique(places * size + grams, return_inverse=True)
    return keys // size, keys % size, np.bincount(rows, masses, len(keys))
