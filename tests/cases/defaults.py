"""Parameters and initial values that start from the module's own."""

import copy
import itertools
import math
from dataclasses import dataclass

import numpy as np

DEFAULTS = {"rate": 0.3, "start": 1.5, "power": 2.0}
STATE = [0.9, 0.1, 0.0]
PAIR = (0.4, 0.7)
SITES = [{"height": 1.0, "stock": 0.3}, {"height": 2.0, "stock": 0.6}]


def _growth(p, x):
    return p["start"] * np.sin(p["rate"] * x) ** 2 * p["power"]


def _overrides(rng):
    return dict(given={"rate": 0.7, "start": 0.9}, x=rng.uniform(0.5, 1, 3))


def merged_in_a_display(given, x):
    return _growth({**DEFAULTS, **given}, x)


def merged_by_operator(given, x):
    return _growth(DEFAULTS | given, x)


def copied_and_updated(given, x):
    p = DEFAULTS.copy()
    p.update(given)
    return _growth(p, x)


def copied_and_set(given, x):
    p, q, r = dict(DEFAULTS), copy.copy(DEFAULTS), copy.deepcopy(DEFAULTS)
    p["rate"] = given["rate"]
    q["start"] *= given["start"]
    r["start"] += given["rate"]
    return _growth(p, x) * _growth(q, x) + _growth(r, x)


def overridden_by_keyword(given, x):
    return _growth(dict(DEFAULTS, rate=given["rate"]), x) + _growth({**DEFAULTS, "start": given["start"]}, x)


def accumulated_from_a_default(given, x):
    level = DEFAULTS["start"]
    low, high = PAIR
    for value in x:
        level += given["rate"] * np.sin(level * value)
        low *= high + value
    return level * low


def stocks_from_a_default(given, x):
    p = {**DEFAULTS, **given}
    stocks = [p.get("stock", 0.5)] * len(SITES)
    for value in x:
        for k, site in enumerate(SITES):
            stocks[k] += p["rate"] * np.sin(stocks[k] * value * site["height"])
    return stocks


def state_from_a_global_list(given, x):
    first, second, third = list(STATE), STATE[:], [site["stock"] for site in SITES]
    for value in x:
        first[0] -= given["rate"] * first[0] * first[1] * value
        second[1] += given["start"] * first[0] * second[1]
        third[0] *= value
    return first[0] * second[1] * third[0]


def example_merged_in_a_display(rng):
    return _overrides(rng)


def example_merged_by_operator(rng):
    return _overrides(rng)


def example_copied_and_updated(rng):
    return _overrides(rng)


def example_copied_and_set(rng):
    return _overrides(rng)


def example_overridden_by_keyword(rng):
    return _overrides(rng)


def example_accumulated_from_a_default(rng):
    return _overrides(rng)


def example_stocks_from_a_default(rng):
    return _overrides(rng)


def example_state_from_a_global_list(rng):
    return _overrides(rng)


@dataclass
class Band:
    centre: float
    width: float = math.sqrt(0.5)


def _bump(x, centre, width=1 / 3):
    return np.exp(-(((x - centre) / width) ** 2))


def spread_over_computed_defaults(rows, x):
    bands = [Band(*row) for row in rows] + [Band(*rows[0, :1])]
    return sum(_bump(x, b.centre, b.width) for b in bands) + _bump(x, *rows[1, :1]) + _bump(x, *rows[1])


def example_spread_over_computed_defaults(rng):
    return dict(rows=rng.uniform(0.5, 1, (2, 2)), x=rng.uniform(0.5, 1, 3))


def spread_by_starmap(rows, x):
    return sum(itertools.starmap(_bump, itertools.product(x, rows[0], rows[1])))


def example_spread_by_starmap(rng):
    return example_spread_over_computed_defaults(rng)


SETTINGS = {"scheme": "euler", "start": 1.5, "grid": np.linspace(0, 1, 3), "steps": 3}


def _settled(settings, x):
    level = settings["start"]
    for _ in range(settings["steps"]):
        level -= 0.1 * np.sum(np.sin(level * x) * settings["grid"])
    return level


def _twice_settled(x, settings=SETTINGS):
    return _settled(settings, x) * _settled(settings, 2 * x)


def mixed_table_in_helpers(given, x):
    return _settled(SETTINGS, x) + _twice_settled(x) + _settled({**SETTINGS, **given}, x)


def swept_copy_of_a_mixed_table(given, x):
    p, levels = dict(SETTINGS), []
    for value in x:
        p["start"] = value * given["rate"]
        levels.append(_settled(p, x))
    return levels


def example_mixed_table_in_helpers(rng):
    return _overrides(rng)


def example_swept_copy_of_a_mixed_table(rng):
    return _overrides(rng)
