"""A new cut family beside the knapsack closure: extended covers, on a seeded packing model."""

from random import Random

import knapcut as kc


class ExtendedCovers:
    """For 0-1 rows with positive weights. Any item as heavy as all in a cover may stand for one."""

    def separate(self, knapsack, point):
        weights, cover = knapsack.weights, []
        for j in sorted(range(len(weights)), key=lambda j: (1 - point[j]) / weights[j]):
            cover.append(j)
            if sum(weights[k] for k in cover) > knapsack.capacity:
                heaviest = max(weights[k] for k in cover)
                members = [k in cover or weight >= heaviest for k, weight in enumerate(weights)]
                return kc.Cut(members, len(cover) - 1)
        return None


random = Random(1)
rows = [{j: random.randint(10, 99) for j in random.sample(range(30), 10)} for _ in range(10)]
profits = [random.randint(10, 99) for _ in range(30)]
capacities = [sum(row.values()) // 2 for row in rows]
model = kc.Model(profits, rows, row_upper=capacities, upper=1, integer=True, sense="max")

comparison = kc.compare(model, [ExtendedCovers(), "cover"], optimum=kc.solve(model).objective)
for name in ("ExtendedCovers", "cover"):
    print(f"{name} closes {comparison.performance(name):.1f}% of the gap")
print(f"all cuts from single rows close {comparison.knapsack_performance:.1f}%")
