"""Posterior lattices as arrays, and computing the posterior of a phrase in them.

A path's posterior is the product of its arcs' posteriors, divided by those of its interior nodes. That equals the
posterior of its first node times each arc's transition probability, which is the arc's posterior divided by that of its
source node. Each step of this product is computed for all arcs at once, in many lattices together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.search.arrays import BoolArray, FloatArray, IntArray

PAUSE = -1  # The symbol of silence and noise, which a phrase may run through.
_MAX_PAUSE_ARCS = 6  # The limit on consecutive pause arcs inside a phrase.
_NEGLIGIBLE_MASS = 1e-12
_SAME_MATCH_FRAMES = 30  # Paths whose ends are within this many frames count as one match.
_FRAME_MASK = 0xFFFFFFFF  # A node's key has its lattice in the upper 32 bits and its frame in the lower 32.


@dataclass(frozen=True)
class Graph:
    """Several lattices as one graph. The first four arrays have an item for each arc, and the others for each node."""

    sources: IntArray
    targets: IntArray
    symbols: IntArray  # The id of the arc's word or phone, or PAUSE.
    transition_probs: FloatArray
    node_posteriors: FloatArray
    node_frames: IntArray  # Times, in frames of 10 ms.
    node_lattices: IntArray  # The id of the lattice that the node belongs to.

    @classmethod
    def of(
        cls, lattices: IntArray, starts: IntArray, ends: IntArray, symbols: IntArray, posteriors: FloatArray
    ) -> "Graph":
        """Build a graph from each arc's lattice, frames, symbol and posterior. A node is a frame of one lattice."""
        keys = np.concatenate([starts, ends]).astype(np.int64) | np.tile(lattices, 2).astype(np.int64) << 32
        node_keys, node_numbers = np.unique(keys, return_inverse=True)
        sources, targets = np.split(node_numbers, 2)
        outgoing = np.bincount(sources, posteriors, len(node_keys))
        incoming = np.bincount(targets, posteriors, len(node_keys))
        # Pruning makes the two sums differ, and the larger is nearer the node's true posterior.
        node_posteriors = np.maximum(outgoing, incoming)
        transition_probs = posteriors / node_posteriors[sources]
        return cls(
            sources, targets, symbols, transition_probs, node_posteriors, node_keys & _FRAME_MASK, node_keys >> 32
        )

    def expanded_to_phones(self, phone_counts: IntArray, phones: IntArray) -> "Graph":
        """Return the phone graph of a word graph, in which each word's arc has become a chain of arcs.

        `phone_counts` has the length of each arc's chain, and `phones` has the symbols of all the chains, end to end.
        The nodes inside a chain are new, belong to that chain alone, and divide the word's time evenly.
        """
        word_arcs = np.repeat(np.arange(len(phone_counts)), phone_counts)  # The word arc that each phone comes from.
        place_in_word = np.arange(len(word_arcs)) - (np.cumsum(phone_counts) - phone_counts)[word_arcs]
        leaves_new_node = place_in_word > 0
        is_last_phone = place_in_word == phone_counts[word_arcs] - 1
        new_nodes = len(self.node_frames) + np.cumsum(leaves_new_node) - 1
        sources = np.where(leaves_new_node, new_nodes, self.sources[word_arcs])
        targets = np.where(is_last_phone, self.targets[word_arcs], np.roll(sources, -1))

        arc_of_new_node = word_arcs[leaves_new_node]
        word_starts = self.node_frames[self.sources[arc_of_new_node]]
        word_lengths = self.node_frames[self.targets[arc_of_new_node]] - word_starts
        new_frames = word_starts + word_lengths * place_in_word[leaves_new_node] // phone_counts[arc_of_new_node]
        word_posteriors = self.node_posteriors[self.sources] * self.transition_probs
        return Graph(
            sources,
            targets,
            phones,
            np.where(leaves_new_node, 1, self.transition_probs[word_arcs]),
            np.append(self.node_posteriors, word_posteriors[arc_of_new_node]),
            np.append(self.node_frames, new_frames),
            np.append(self.node_lattices, self.node_lattices[self.sources[arc_of_new_node]]),
        )


@dataclass(frozen=True)
class Match:
    """A stretch of one lattice that matches a phrase."""

    lattice: int
    start: int  # In frames, as `end` is.
    end: int
    mass: float  # The summed weight of the matching paths.


def matches(
    graph: Graph,
    symbol_weights: Sequence[FloatArray | BoolArray],
    deletion_weight: float = 0,
    insertion_weight: float = 0,
) -> list[Match]:
    """Find a phrase in a graph by the forward algorithm, and return the matches, the strongest first.

    `symbol_weights` has an array for each position of the phrase, with the weight of every symbol at that position.
    The matches are ordered by the mass at their best end node, which may be less than their total `mass`.
    With weights of 0 or 1, and no deletions or insertions, a match's mass is the phrase's posterior.
    """
    is_pause = graph.symbols == PAUSE
    pause_arcs = graph.sources[is_pause], graph.targets[is_pause], graph.transition_probs[is_pause]
    speech_arcs = graph.sources[~is_pause], graph.targets[~is_pause], graph.transition_probs[~is_pause]
    speech_symbols = graph.symbols[~is_pause]
    # The nodes inside words are numbered last and touch no pause, so pause arcs need only the earlier nodes.
    pause_node_count = 1 + max(nodes.max(initial=0) for nodes in pause_arcs[:2])

    def advance(
        state: FloatArray, arcs: tuple[IntArray, IntArray, FloatArray], weights: FloatArray | BoolArray | float = 1
    ) -> FloatArray:
        """Return the state after following one of the arcs from every node."""
        sources, targets, transition_probs = arcs
        arc_weights = transition_probs * weights
        return np.array([np.bincount(targets, row[sources] * arc_weights, len(row)) for row in state])

    # The state's first row is the mass of the paths that end at each node. Its second row is that mass weighted by each
    # path's starting frame, so the ratio of the two rows is a match's mean start.
    state: FloatArray = np.stack([graph.node_posteriors, graph.node_posteriors * graph.node_frames])
    for position, weights in enumerate(symbol_weights):
        before_symbol = state.copy()
        if position:
            after_pauses = state[:, :pause_node_count]
            for _ in range(_MAX_PAUSE_ARCS):
                after_pauses = advance(after_pauses, pause_arcs)
                before_symbol[:, :pause_node_count] += after_pauses
                if not after_pauses.any():
                    break
            if insertion_weight:
                before_symbol += insertion_weight * advance(before_symbol, speech_arcs)
        state = advance(before_symbol, speech_arcs, weights[speech_symbols]) + deletion_weight * state
    # Deleting the whole phrase "matches" at every node, so a real match must weigh far more than that.
    return _group_by_end(graph, state, min_mass=100 * deletion_weight ** len(symbol_weights))


def _group_by_end(graph: Graph, state: FloatArray, min_mass: float) -> list[Match]:
    """Turn the final state into matches. Each end node, the strongest first, absorbs the weaker ones near it."""
    nodes = np.flatnonzero(state[0] > max(min_mass, _NEGLIGIBLE_MASS, 1e-7 * state[0].max(initial=0)))
    keys = graph.node_lattices[nodes] << 32 | graph.node_frames[nodes]
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    masses, weighted_starts = state[:, nodes[order]]
    nearby_starts = np.searchsorted(keys, keys - _SAME_MATCH_FRAMES)
    nearby_ends = np.searchsorted(keys, keys + _SAME_MATCH_FRAMES, "right")
    grouped = []
    for row in np.argsort(-masses, kind="stable").tolist():
        if peak_mass := masses[row]:
            nearby = slice(nearby_starts[row], nearby_ends[row])
            lattice, end = divmod(int(keys[row]), 1 << 32)
            grouped.append(Match(lattice, round(weighted_starts[row] / peak_mass), end, masses[nearby].sum()))
            masses[nearby] = 0
    return grouped


class NgramCounts(NamedTuple):
    """Parallel arrays that give the expected count of each n-gram in each lattice."""

    lattices: IntArray
    ngrams: IntArray  # The symbols of an n-gram are the digits of one number, in the base `symbol_count`.
    counts: FloatArray


def expected_counts(graph: Graph, order: int, symbol_count: int, min_count: float) -> list[NgramCounts]:
    """Return the expected n-gram counts for each n from 1 to `order`, leaving out those under `min_count`."""
    arcs_by_source = np.argsort(graph.sources, kind="stable")
    first_arcs = np.searchsorted(graph.sources[arcs_by_source], np.arange(len(graph.node_frames) + 1))

    def extend(
        nodes: IntArray, ngrams: IntArray, masses: FloatArray
    ) -> tuple[IntArray, IntArray, FloatArray, IntArray]:
        """Follow every arc from the end of every path. Return the longer paths that survive, and their new symbols."""
        arc_counts = first_arcs[nodes + 1] - first_arcs[nodes]
        path_of_arc = np.repeat(np.arange(len(nodes)), arc_counts)
        offsets = first_arcs[nodes] - np.cumsum(arc_counts) + arc_counts
        arcs = arcs_by_source[np.arange(len(path_of_arc)) + offsets[path_of_arc]]
        masses = masses[path_of_arc] * graph.transition_probs[arcs]
        survives = masses > min_count / 30  # The margin lets many paths of low mass add up to `min_count`.
        arcs = arcs[survives]
        return graph.targets[arcs], ngrams[path_of_arc[survives]], masses[survives], graph.symbols[arcs]

    # A path is its last node, the n-gram that it has passed through, and its mass.
    nodes: IntArray = np.arange(len(graph.node_frames))
    paths: tuple[IntArray, IntArray, FloatArray] = (nodes, np.zeros(len(nodes), np.int64), graph.node_posteriors)
    counts_by_length = []
    for length in range(1, order + 1):
        longer_paths = []
        for _ in range(_MAX_PAUSE_ARCS if length > 1 else 1):
            nodes, ngrams, masses, symbols = extend(*paths)
            is_speech = symbols != PAUSE
            longer_ngrams = ngrams[is_speech] * symbol_count + symbols[is_speech]
            longer_paths.append((nodes[is_speech], longer_ngrams, masses[is_speech]))
            paths = (nodes[~is_speech], ngrams[~is_speech], masses[~is_speech])
        nodes, ngrams, masses = (np.concatenate(column) for column in zip(*longer_paths, strict=True))
        paths = _sum_duplicates(nodes, ngrams, masses, symbol_count**length)
        nodes, ngrams, masses = paths
        lattices, ngrams, counts = _sum_duplicates(graph.node_lattices[nodes], ngrams, masses, symbol_count**length)
        is_frequent = counts >= min_count
        counts_by_length.append(NgramCounts(lattices[is_frequent], ngrams[is_frequent], counts[is_frequent]))
    return counts_by_length


def _sum_duplicates(
    groups: IntArray, ngrams: IntArray, masses: FloatArray, possible_ngrams: int
) -> tuple[IntArray, IntArray, FloatArray]:
    """Merge the rows that have the same group (a node or a lattice) and the same n-gram, adding their masses."""
    keys, rows = np.unique(groups * possible_ngrams + ngrams, return_inverse=True)
    return (
        keys // possible_ngrams,
        keys % possible_ngrams,
        np.bincount(rows, masses, len(keys)).astype(float, copy=False),
    )
