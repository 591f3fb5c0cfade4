"""The connected components of a graph, such as the separate parts of a frame."""

import numpy as np

from solver.numerics.arrays import Ints


def components(count: int, tails: Ints, heads: Ints) -> Ints:
    """Return the connected component of each of `count` vertices. Edge k joins `tails[k]` to `heads[k]`.

    Components are numbered in the order of their lowest vertices, called roots. Each round attaches every
    root to the lowest root next to it, so few rounds are needed. On a small frame this is quicker than
    setting up scipy's search.
    """
    root = np.arange(count)
    while np.count_nonzero(tails != heads):
        np.minimum.at(root, np.maximum(tails, heads), np.minimum(tails, heads))
        while np.count_nonzero((further := root[root]) != root):
            root = further
        tails, heads = root[tails], root[heads]
    return ((root == np.arange(count)).cumsum() - 1)[root]
