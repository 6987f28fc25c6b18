"""The one rule that removes fatigue most cheaply."""

import math

import numpy as np

from tifield._jit.compiler import kernel


@kernel
def best_stop(
    gain: np.ndarray, need: np.ndarray, cost: np.ndarray, spans: np.ndarray, rules: np.ndarray, settings: np.ndarray
) -> tuple[float, int, int, int]:
    """The least log(cost) − greed × log(benefit), with its span and its first and last speed.

    `gain` (degree × target × speed) and `cost` (degree × speed) are running sums twice round the circle. A target's
    gain counts up to its `need`. `spans` are starts and widths, and `rules` those of the turbine's present rules, with
    their first and last speeds and whether they may give way. The new rule either misses each of them, or takes some
    of its speeds over its whole width. `settings` are the greed, the price of a rule, and how many more there may be.
    """
    greed, price, room = settings[0], settings[1], settings[2]
    speeds = need.shape[1]
    benefit, barred, inside = np.zeros(speeds), np.zeros(speeds, np.bool_), np.zeros(len(rules), np.int64)
    best, best_spent, best_total = (math.inf, 0, 0, 0), math.inf, 0.0
    for index in range(len(spans)):
        start, width = spans[index, 0], spans[index, 1]
        end, count = start + width, 0
        benefit.fill(0.0)
        barred.fill(False)
        for target in range(len(need)):
            for s in range(speeds):
                benefit[s] += min(gain[end, target, s] - gain[start, target, s], need[target, s])
        for r in range(len(rules)):
            offset = (rules[r, 0] - start) % 360
            if rules[r, 4] and (width == 360 or offset + rules[r, 1] <= width):
                inside[count] = r
                count += 1
            elif offset < width or offset + rules[r, 1] > 360:
                for s in range(rules[r, 2], rules[r, 3] + 1):
                    barred[s] = True
        for low in range(speeds):
            total, spent = 0.0, price
            for high in range(low, speeds):
                if barred[high]:
                    break
                total += benefit[high]
                spent += cost[end, high] - cost[start, high]
                if total <= 1e-14 or (spent >= best_spent and total <= best_total):
                    continue
                more = 1
                for n in range(count):
                    first, last = rules[inside[n], 2], rules[inside[n], 3]
                    if first <= high and low <= last:
                        more += int(first < low) + int(high < last) - 1
                if more <= room and (more < 1 or (benefit[low] > 0 and benefit[high] > 0)):
                    score = math.log(spent) - greed * math.log(total)
                    if score < best[0]:
                        best, best_spent, best_total = (score, index, low, high), spent, total
    return best
