"""Gilmore and Gomory's bound for cutting stock, with the knapsack oracle as the pricing step."""

import math

import highspy

import knapcut as kc

roll, widths, demands = 100, [45, 36, 31, 14], [97, 610, 395, 211]

master = highspy.Highs()
master.silent()
for demand in demands:
    master.addRow(demand, math.inf, 0, [], [])
for i, width in enumerate(widths):
    master.addCol(1, 0, math.inf, 1, [i], [roll // width])

patterns = kc.Knapsack(widths, roll, upper=math.inf)
while True:
    master.run()
    prices = master.getSolution().row_dual
    best = patterns.maximize(prices)
    if best.value <= 1 + 1e-9:
        break
    print("new pattern:", best.x)
    master.addCol(1, 0, math.inf, len(widths), range(len(widths)), best.x)

# No roll holds more than `best.value` at these prices, and that number is exact.
worth = kc.Model(prices).evaluate(demands)
rolls = math.ceil(worth / best.value)
print(f"the LP needs {master.getObjectiveValue():.2f} rolls; no plan has fewer than {rolls}")
