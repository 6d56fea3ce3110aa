"""Success against level, and where it reaches a goal. A curve maps each level to a share."""

import numpy as np

_MOST_STEPS = 12  # of 1 dB, beyond the first levels


def traced(measure, names, levels, goal):
    """A curve for each of `names`: at `levels`, and then further until it has crossed `goal`.

    `measure(level, names)` gives the share of each name that it is asked for.
    """
    curves = {name: {} for name in names}

    def add(level, wanted):
        for name, share in zip(wanted, measure(level, wanted) if wanted else (), strict=True):
            curves[name][level] = share

    for level in levels:
        add(level, list(names))
    for level in range(levels[-1], levels[-1] + _MOST_STEPS):
        add(level + 1, [name for name in names if curves[name].get(level, goal) < goal])
    for level in range(levels[0], levels[0] - _MOST_STEPS, -1):
        add(level - 1, [name for name in names if min(curves[name].values()) >= goal])
    return {name: dict(sorted(curve.items())) for name, curve in curves.items()}


def crossing(curve, goal):
    """The level above which the curve stays at or over `goal`."""
    levels, shares = list(curve), list(curve.values())
    below = np.flatnonzero(np.array(shares) < goal)
    if not len(below):
        return f"below {levels[0]}"
    if below[-1] == len(levels) - 1:
        return f"above {levels[-1]}"
    span = slice(below[-1], below[-1] + 2)
    return f"{np.interp(goal, shares[span], levels[span]):.1f}"
