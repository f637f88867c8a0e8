"""Exact counting: checking the wedges centred on their lowest vertex finds each triangle once.

Vertices are ranked by degree, and edges point from lower to higher rank. A hub ranks highest, so it
centres no wedges. The edges are stored by their lower end, in blocks of consecutive ranks.

    x1, x2  rank the two ends of each edge      x3  sort the blocks
    x4      count                               x5  summarise

If a table of all ranks fits in memory, x1 ranks only the vertices, and x3 looks up both ends of
each edge. What x3 and x4 store follows from the graph alone, whatever the memory.
"""
