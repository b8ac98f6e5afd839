"""From the paper's conditions to ours, one change at a time; and what our own choices decide."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ecodrive.bench.paper.conditions import Conditions
from ecodrive.bench.paper.contest import OPTIMUM, Contest, Job
from ecodrive.bench.paper.published import CLAIMS, DEADLINES, ENERGIES, ROUTES, SINGLE_LIGHT, Claim
from ecodrive.bench.paper.world import World
from ecodrive.bench.result import Cell, Table
from hil.scenario import RUN_OUT
from runtime.model.tuning import DEFAULT_TUNING

Steps = dict[str, Conditions]  # by name
Scores = Mapping[tuple[Conditions, str], Sequence[Contest]]  # and scenario; one a seed

CONTROLLERS = ("paper", "eco")
_ENTRANTS = (*CONTROLLERS, OPTIMUM)


def steps(paper: Conditions) -> Steps:
    """Each keeps all the changes before it."""
    changes: dict[str, Callable[[Conditions], Conditions]] = {
        "our car's energy models": lambda last: replace(last, fitted_to=None),
        "judged by the rig's physics": lambda last: replace(last, physics=True),
        "our gap and acceleration limit": lambda last: replace(
            last, world=World(paper_gap=False), max_acceleration=DEFAULT_TUNING.max_acceleration
        ),
        "our training data": lambda last: replace(last, iterations=None),
        f"on the rig, to {RUN_OUT:g} m past the line": lambda last: replace(
            last, world=World(paper_gap=False, run_out=RUN_OUT, rig=True)
        ),
        "our baselines": lambda last: replace(last, our_baselines=True),
    }
    ladder, last = {"the paper's conditions": paper}, paper
    for name, change in changes.items():
        ladder[name] = last = change(last)
    return ladder


def variations(paper: Conditions) -> Steps:
    """Each differs from the paper's conditions in one value that its text leaves open."""
    return {
        "as chosen": paper,
        "P from hierarchical's kJ": replace(paper, fitted_to="hierarchical"),
        "P of our car": replace(paper, fitted_to=None),
        "at most 1.5 m/s²": replace(paper, max_acceleration=1.5),
        "at most 3 m/s²": replace(paper, max_acceleration=3.0),
        "tracking weight 0.1": replace(paper, weight=0.1),
        "tracking weight 10": replace(paper, weight=10.0),
        "hierarchical on raw fixes": replace(paper, raw_fixes=True),
        "the lead starts from rest": replace(paper, lead_from_rest=True),
        "5 iterations": replace(paper, iterations=5),
        "40 iterations": replace(paper, iterations=40),
    }


def jobs(ladder: Steps, varied: Steps, seeds: int) -> list[Job]:
    wanted: dict[tuple[Conditions, str], tuple[str, ...]] = {
        (each, name): CONTROLLERS[:1] for each in varied.values() for name in SINGLE_LIGHT
    }
    wanted |= {
        (each, name): CONTROLLERS for each in ladder.values() for name in SINGLE_LIGHT + ROUTES
    }
    return [
        Job(conditions, name, seed, controllers)
        for seed in range(seeds)
        for (conditions, name), controllers in wanted.items()
    ]


def savings(scores: Scores, conditions: Conditions, claim: Claim, entrant: str) -> list[float]:
    """For each seed, the mean of the scenarios' savings, which is how the paper averages."""
    seeds = zip(*(scores[conditions, name] for name in claim.scenarios), strict=True)

    def saved(contest: Contest) -> float:
        found = contest.get(entrant)
        return found[claim.baseline].saving_at_equal_time.value if found else np.nan

    return [_mean(map(saved, seed)) for seed in seeds]


def ladder_tables(scores: Scores, ladder: Steps) -> list[Table]:
    tables = []
    for claim in CLAIMS:
        rows: list[tuple[Cell, ...]] = [("published", claim.saving, None, None, None)]
        for name, conditions in ladder.items():
            cells = [_spread(savings(scores, conditions, claim, each)) for each in _ENTRANTS]
            runs = [seed for each in claim.scenarios for seed in scores[conditions, each]]
            priced = _mean(
                abs(seed[n][claim.baseline].priced) for seed in runs for n in CONTROLLERS
            )
            rows.append((name, *cells, round(priced, 1)))
        columns = ("conditions", *_ENTRANTS, "priced, s")
        tables.append(Table(f"Saving at {claim.name}, %", columns, tuple(rows)))
    note = (
        "Each row keeps the changes above it. A baseline is tuned to arrive with each controller, "
        "and the time that is left over is priced. The optimum arrives with paper. ± is the "
        "standard deviation over seeds, each with its own training and fixes."
    )
    return [*tables[:-1], replace(tables[-1], note=note)]


def energy_table(scores: Scores, paper: Conditions) -> Table:
    rows = []
    for index, name in enumerate(SINGLE_LIGHT):
        seeds = [seed["paper"] for seed in scores[paper, name]]
        cells: list[Cell] = []
        for controller, published in ENERGIES.items():
            drives = (s[controller].tuned if controller in s else s["cruise"].ours for s in seeds)
            cells += [round(published[index]), round(_mean(each.energy[0] for each in drives))]
        arrival = _mean(seed["cruise"].ours.time[0] for seed in seeds)
        rows.append((name, *cells, DEADLINES[index], round(arrival, 1)))
    pairs = (heading for name in ENERGIES for heading in (f"{name}: published", "ours"))
    per_speed, per_acceleration, standing = np.diag(paper.car.energy)
    return Table(
        "Energy under the paper's conditions, kJ",
        ("scenario", *pairs, "deadline, s", "arrival, s"),
        tuple(rows),
        f"P gives {per_speed:.0f} v² + {per_acceleration:.0f} a² + {standing:.0f} joules a "
        "second. It is fitted to the first column, as if those drives were optimal, so the "
        "baselines' energies are predictions.",
    )


def sensitivity_table(scores: Scores, varied: Steps) -> Table:
    shown = [(claim, each) for claim in CLAIMS[:2] for each in ("paper", OPTIMUM)]
    rows = [
        (name, *(_spread(savings(scores, conditions, claim, each)) for claim, each in shown))
        for name, conditions in varied.items()
    ]
    columns = ("value", *(f"{each} / {claim.baseline}" for claim, each in shown))
    return Table(
        "Saving at one light, with each value of our choice changed, %", columns, tuple(rows)
    )


def _mean(values: Iterable[float]) -> float:
    return float(np.mean(list(values)))


def _spread(values: Sequence[float]) -> str | None:
    if np.isnan(values).any():
        return None
    mean = f"{np.mean(values):z.1f}"
    return f"{mean} ± {np.std(values, ddof=1):.1f}" if len(values) > 1 else mean
