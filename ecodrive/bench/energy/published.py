"""The paper's tables beside ours. Each mapping is from a controller and a scenario to its seeds."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from ecodrive.bench.energy.comparison import Comparison
from ecodrive.bench.energy.figures import mean, spread
from ecodrive.bench.result import Cell, Table
from runtime.control.registry import LEARNING_CONTROLLERS

RIVALS = ("cruise", "hierarchical")
# As published: kJ of the proposed controller, of cruise and of the hierarchical controller.
SINGLE_LIGHT = {
    "single-2_5": (170.83, 200.26, 196.11),
    "single-5": (145.76, 213.94, 163.49),
    "single-7_5": (171.77, 263.45, 207.50),
    "single-10": (255.48, 326.84, 271.08),
}
# As published: kJ and seconds of the proposed controller, then of the hierarchical one.
ROUTES = {
    "route-1": (195.1, 106.6, 192.2, 114.8),
    "route-2": (171.1, 92.7, 328.0, 134.7),
    "route-3": (188.1, 109.6, 214.1, 127.6),
}
SAVINGS = (
    ("one light", "cruise", 25.8, tuple(SINGLE_LIGHT)),
    ("one light", "hierarchical", 11.7, tuple(SINGLE_LIGHT)),
    ("three routes", "hierarchical", 19.4, tuple(ROUTES)),
)

Runs = Mapping[tuple[str, str], Sequence[Comparison]]


def rivals_on(scenario: str) -> tuple[str, ...]:
    return RIVALS if scenario in SINGLE_LIGHT else ("hierarchical",)


def tables(runs: Runs) -> list[Table]:
    return [_savings_table(runs), _single_light_table(runs), _routes_table(runs)]


def _savings_table(runs: Runs) -> Table:
    rows = []
    for where, rival, published, names in SAVINGS:
        ours = [
            _by_seed([runs[controller, name] for name in names], Comparison.corrected_saving, rival)
            for controller in LEARNING_CONTROLLERS
        ]
        most = _by_seed([runs["eco", name] for name in names], Comparison.possible_saving, rival)
        rows.append((where, rival, published, *ours, most))
    return Table(
        "The paper's savings beside ours, %",
        ("scenarios", "over", "published", *LEARNING_CONTROLLERS, "the optimum"),
        tuple(rows),
        "The last column is what the hindsight optimum saves over the same baseline. No "
        "controller can save more on this plant, so the rest of a published figure lies in the "
        "baseline or the energy model. Ours are corrected for arrival time; ± is over seeds.",
    )


def _single_light_table(runs: Runs) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for name, published in SINGLE_LIGHT.items():
        rows.append((name, "published", *published, None, None, None))
        for controller in LEARNING_CONTROLLERS:
            seeds = runs[controller, name]
            own = spread(run.reference.energy for run in seeds)
            rivals = [spread(run.tuned[rival].energy for run in seeds) for rival in RIVALS]
            optimum = spread(run.reference.optimum for run in seeds)
            arrival = mean(run.reference.arrival for run in seeds)
            rows.append((name, controller, own, *rivals, optimum, arrival, _mismatch(seeds)))
    return Table(
        "One light behind a steady lead, kJ",
        ("scenario", "controller", "its own", *RIVALS, "optimum", "arrival, s", "mismatch, s"),
        tuple(rows),
        "The baselines are tuned to each row's arrival; the mismatch is the largest that is left. "
        "The published energies come from a model fitted to their car, so compare the ratios.",
    )


def _routes_table(runs: Runs) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for name, published in ROUTES.items():
        rows.append((name, "published", *published, None, None))
        for controller in LEARNING_CONTROLLERS:
            own = [run.reference for run in runs[controller, name]]
            rival = [run.tuned["hierarchical"] for run in runs[controller, name]]
            cells = [
                spread(getattr(score, field) for score in scores)
                for scores in (own, rival)
                for field in ("energy", "arrival")
            ]
            stops, optimum = mean(s.stops for s in rival), spread(s.optimum for s in own)
            rows.append((name, controller, *cells, stops, optimum))
    rival_columns = ("hierarchical, kJ", "its arrival, s", "its stops")
    return Table(
        "Three routes of four lights",
        ("scenario", "controller", "energy, kJ", "arrival, s", *rival_columns, "optimum, kJ"),
        tuple(rows),
        "The published hierarchical controller missed greens, stopped, and arrived 8 to 42 s after "
        "the proposed one. Route 2 alone gives 16 of the published 19.4 %. The paper states no "
        "signal cycles, so ours are chosen to fit its crossing times.",
    )


def _mismatch(seeds: Iterable[Comparison]) -> float:
    largest = max((run.mismatch(rival) for run in seeds for rival in RIVALS), key=abs)
    return round(largest, 1)


def _by_seed(
    scenarios: list[Sequence[Comparison]], saving: Callable[[Comparison, str], float], rival: str
) -> str | None:
    """The spread over seeds of a saving's mean over the scenarios, which is the paper's average."""
    seeds = zip(*scenarios, strict=True)
    return spread(sum(saving(run, rival) for run in seed) / len(seed) for seed in seeds)
