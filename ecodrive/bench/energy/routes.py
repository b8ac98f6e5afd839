"""What the random routes show of `eco`. Each mapping is from a route's seed to its comparison."""

import math
from collections.abc import Mapping, Sequence

from ecodrive.bench.energy.comparison import Comparison, Score
from ecodrive.bench.energy.figures import known, mean, percentile, spread
from ecodrive.bench.energy.tuning import MATCHED
from ecodrive.bench.result import Cell, Result, Table, Target

RIVALS = ("paper", "hierarchical", "cruise")
MEAN_EXCESS, WORST_EXCESS = 2.0, 8.0  # per cent
BOUND_ERROR = 0.1  # per cent by which the optimum's own arithmetic may overstate it

Routes = Mapping[int, Comparison]


def has_lead(seed: int) -> bool:
    return seed % 2 == 1


def tables(routes: Routes) -> list[Table]:
    return [_excess_table(routes), _matched_table(routes), _untuned_table(routes)]


def worst_table(routes: Routes, count: int) -> Table:
    """A route with no optimum comes first, since something is wrong with it."""

    def badness(seed: int) -> float:
        excess = routes[seed].reference.excess
        return math.inf if math.isnan(excess) else excess

    rows = []
    for seed in sorted(routes, key=badness, reverse=True)[:count]:
        eco, tuned = routes[seed].reference, routes[seed].tuned
        excesses = [mean([score.excess]) for score in (eco, *(tuned[rival] for rival in RIVALS))]
        lead = "yes" if has_lead(seed) else "no"
        rows.append((seed, lead, round(eco.arrival, 1), round(eco.energy, 1), eco.stops, *excesses))
    names = (f"{name}, %" for name in ("eco", *RIVALS))
    columns = ("seed", "lead", "arrival, s", "energy, kJ", "stops", *names)
    return Table("The routes where eco is furthest above the optimum", columns, tuple(rows))


def alone(pairs: Sequence[tuple[Score, Score]]) -> Result:
    """`eco` by itself. Each pair is against the optimum, and against one that ends as fast."""
    free, as_fast = ([score.excess for score in scores] for scores in zip(*pairs, strict=True))
    rows = tuple(
        (name, spread(excess), *(percentile(excess, rank) for rank in (50, 95, 100)))
        for name, excess in (("free", free), ("at least eco's", as_fast))
    )
    table = Table(
        f"eco's energy above the hindsight optimum on {len(pairs)} random routes, %",
        ("the optimum's final speed", "mean ± s.d.", "median", "95th", "most"),
        rows,
        "The finish is 20 m past the last light, where eco is speeding up for the road beyond.",
    )
    targets = (
        _at_most("eco's mean excess over the optimum", mean(free), MEAN_EXCESS),
        _at_most("eco's excess on its worst route", percentile(free, 100), WORST_EXCESS),
    )
    return Result((table,), targets)


def targets(routes: Routes) -> list[Target]:
    return [
        *(_uses_less(list(routes.values()), rival) for rival in RIVALS),
        *(_no_later(list(routes.values()), rival) for rival in RIVALS),
        _all_bounded([s for r in routes.values() for s in (r.reference, *r.tuned.values())]),
    ]


def _excess_table(routes: Routes) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for name in ("eco", *RIVALS):
        excess = {seed: r.tuned.get(name, r.reference).excess for seed, r in routes.items()}
        free = mean(value for seed, value in excess.items() if not has_lead(seed))
        following = mean(value for seed, value in excess.items() if has_lead(seed))
        ranks = (percentile(excess.values(), rank) for rank in (0, 50, 95, 100))
        rows.append((name, spread(excess.values()), *ranks, free, following))
    return Table(
        f"Energy above the hindsight optimum on {len(routes)} random routes, %",
        ("controller", "mean ± s.d.", "least", "median", "95th", "most", "no lead", "lead"),
        tuple(rows),
        "Each drive is set against the optimum at its own arrival time. The other controllers "
        "are tuned to arrive with eco.",
    )


def _matched_table(routes: Routes) -> Table:
    rows = []
    for rival in RIVALS:
        matched = _matched(list(routes.values()), rival)
        saving = spread(route.saving(rival) for route in matched)
        mismatch = spread(route.mismatch(rival) for route in routes.values())
        corrected = spread(route.corrected_saving(rival) for route in routes.values())
        rows.append((rival, len(matched), saving, mismatch, corrected))
    return Table(
        "What eco saves at matched arrival time",
        ("over", "routes matched", "saving on those, %", "later on all, s", "saving on all, %"),
        tuple(rows),
        f"Matched is within {MATCHED:g} s. The last column takes each energy relative to the "
        "optimum at its own arrival, which takes out the mismatch that tuning leaves.",
    )


def _untuned_table(routes: Routes) -> Table:
    rows = []
    for name in ("eco", *RIVALS):
        pairs = [(r.untuned.get(name, r.reference), r.reference) for r in routes.values()]
        later = [own.arrival - eco.arrival for own, eco in pairs]
        counts = sum(gap < -MATCHED for gap in later), sum(gap > MATCHED for gap in later)
        means = (
            mean(getattr(own, field) for own, _ in pairs)
            for field in ("energy", "stops", "arrival")
        )
        rows.append((name, *means, spread(later), *counts))
    return Table(
        "Untuned: every controller gets the same scenario",
        ("controller", "energy, kJ", "stops", "arrival, s", "after eco, s", "earlier", "later"),
        tuple(rows),
        f"The last two columns count the routes where it is over {MATCHED:g} s from eco.",
    )


def _matched(routes: Sequence[Comparison], rival: str) -> list[Comparison]:
    return [route for route in routes if abs(route.mismatch(rival)) <= MATCHED]


def _at_most(what: str, value: float | None, limit: float) -> Target:
    measured = "no drive has an optimum" if value is None else f"{value:.2f} %"
    return Target(f"{what} is at most {limit:g} %", measured, value is not None and value <= limit)


def _uses_less(routes: Sequence[Comparison], rival: str) -> Target:
    on_all = mean(route.corrected_saving(rival) for route in routes)
    on_matched = mean(route.saving(rival) for route in _matched(routes, rival))
    savings = {"all routes": on_all, "the matched ones": on_matched}
    found = {where: saving for where, saving in savings.items() if saving is not None}
    measured = ", ".join(f"{saving:.2f} % less on {where}" for where, saving in found.items())
    met = bool(found) and min(found.values()) > 0.0
    return Target(f"eco uses less than {rival} at matched arrival", measured or "no figure", met)


def _no_later(routes: Sequence[Comparison], rival: str) -> Target:
    later = sum(r.reference.arrival - r.untuned[rival].arrival for r in routes) / len(routes)
    measured = f"{abs(later):.2f} s {'later' if later > 0.0 else 'earlier'}"
    return Target(f"untuned, eco arrives no later than {rival} on average", measured, later <= 0.0)


def _all_bounded(scores: Sequence[Score]) -> Target:
    bounded = sum(excess >= -BOUND_ERROR for excess in known(score.excess for score in scores))
    return Target(
        "every scored drive finishes lawfully, and has an optimum that it does not beat",
        f"{bounded} of {len(scores)}",
        bounded == len(scores),
    )
