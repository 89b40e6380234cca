"""Bin packing by branch and price, with Ryan and Foster's branching on pairs of items.

One branch keeps two items apart, which is a conflict in the pricing knapsack. The other keeps them
together, which merges them into one item.
"""

import math
from collections import Counter
from itertools import combinations

import highspy

import knapcut as kc

capacity, weights = 100, [51, 51, 49, 43, 37, 35, 33, 31, 29, 27, 26, 25, 23, 21, 19]


def price_out(items, apart):
    """The pattern LP of a node: a rigorous bound on its bins, and the patterns with values."""
    place = {i: k for k, item in enumerate(items) for i in item}
    knapsack = kc.Knapsack(
        [sum(weights[i] for i in item) for item in items],
        capacity,
        at_most_one=[(place[i], place[j]) for i, j in apart],
    )
    master, patterns = highspy.Highs(), []
    master.silent()
    for _ in items:
        master.addRow(1, 1, 0, [], [])
    new = [[k] for k in range(len(items))]
    while new:
        for pattern in new:
            master.addCol(1, 0, math.inf, len(pattern), pattern, [1] * len(pattern))
            patterns.append([i for k in pattern for i in items[k]])
        master.run()
        prices = master.getSolution().row_dual
        best = knapsack.best(prices, 5, cutoff=1 + 1e-6)
        new = [[k for k, taken in enumerate(each.x) if taken] for each in best]
    # No bin is worth more than the knapsack's maximum at these prices, and that number is exact.
    bound = kc.Model(prices).evaluate([1] * len(items)) / knapsack.maximize(prices).value
    return math.ceil(bound), list(zip(patterns, master.getSolution().col_value, strict=True))


bins, nodes = [[i] for i in range(len(weights))], 0
waiting = [(bins, [])]
while waiting:
    items, apart = waiting.pop()
    bound, solution = price_out(items, apart)
    nodes += 1
    if bound >= len(bins):
        continue
    shared = Counter()
    for pattern, value in solution:
        shared.update(dict.fromkeys(combinations(sorted(pattern), 2), value))
    if fractional := [pair for pair, value in shared.items() if 1e-6 < value < 1 - 1e-6]:
        i, j = max(fractional, key=shared.get)
        merged = [k for item in items if i in item or j in item for k in item]
        waiting.append((items, [*apart, (i, j)]))
        waiting.append(([*(item for item in items if item[0] not in merged), merged], apart))
    else:
        bins = [pattern for pattern, value in solution if value > 0.5]

print(f"{len(bins)} bins are optimal, after {nodes} nodes:")
for contents in bins:
    print(sorted((weights[i] for i in contents), reverse=True))
