import argparse
from dataclasses import fields, replace
from itertools import pairwise

import numpy as np
import pytest

from ecodrive.bench import paper as bench
from ecodrive.bench.paper import contest, free_roads, ladder, learning_curve, published
from ecodrive.bench.paper.baselines import FreeRoadPlanner, TrackingCruise
from ecodrive.bench.paper.conditions import Conditions
from ecodrive.bench.paper.contest import OPTIMUM, Job
from hil.comparison.paired import compare
from hil.comparison.scores import Rates, Scores
from hil.scenario import Scenario
from offline_learning.curriculum import green_light
from runtime.errors import InputError

PAPER = Conditions(iterations=5)


def drive(road, planner):
    return PAPER.world.drive(road, planner, PAPER.car, 0)


def run_bench(*options):
    parser = argparse.ArgumentParser()
    bench.add_arguments(parser)
    return bench.run(parser.parse_args(options))


def test_the_fitted_p_gives_the_published_energies_of_one_controller():
    diagonal = np.diag(published.energy_matrix())
    least = published.least_energy(diagonal, 200.0, np.array(published.DEADLINES)) / 1e3
    assert least == pytest.approx(published.ENERGIES["paper"], rel=0.03)


def test_the_closed_form_the_optimiser_and_the_route_plan_agree_on_a_free_road():
    road = replace(PAPER.road("single-7_5"), lead=None)
    run = drive(road, FreeRoadPlanner(PAPER.car.energy, 28.0, 0.01))
    exact = published.least_energy(np.diag(PAPER.car.energy), 200.0, run.arrival) / 1e3
    assert run.energy(PAPER.judge) == pytest.approx(exact, rel=0.02)
    best = PAPER.world.optimum(road, run, PAPER.judge)
    assert best.energy(PAPER.judge) == pytest.approx(exact, rel=0.02)


def test_a_hurried_car_keeps_five_metres_and_a_second_of_closing_speed():
    run = drive(PAPER.road("single-5"), TrackingCruise(15.0, 1.0))
    times = np.arange(1.0, run.arrival)
    (position, speed), (rear, lead_speed) = run.car.at(times), run.lead.at(times)
    spare = rear - position - 5.0 - (speed - lead_speed)
    assert spare.min() == pytest.approx(0.0, abs=0.01)


def test_the_hierarchical_baseline_waits_for_a_red():
    road = PAPER.road("single-10")
    light = replace(road.lights[0], offset=-25.0, cross_by=30.0)
    road = replace(road, lights=(light,), lead=None)
    assert 24.5 < drive(road, FreeRoadPlanner(PAPER.car.energy, 20.0, 1.0)).arrival < 35.0


def test_paper_lies_between_a_tuned_cruise_and_the_optimum_under_its_own_conditions():
    found = contest.contest(Job(PAPER, "single-5", 0, ("paper",)))
    paper, best = (found[name]["cruise"] for name in ("paper", OPTIMUM))
    assert 10.0 < paper.saving_at_equal_time.value < best.saving_at_equal_time.value
    assert abs(paper.priced) < 1.0


def test_each_variation_changes_one_value_and_the_ladder_ends_on_our_rig():
    def changed(first, second):
        return sum(getattr(first, f.name) != getattr(second, f.name) for f in fields(first))

    _, *others = ladder.variations(Conditions()).values()
    assert {changed(Conditions(), each) for each in others} == {1}
    steps = list(ladder.steps(Conditions()).values())
    assert all(changed(*pair) for pair in pairwise(steps))
    assert steps[-1].world.rig and steps[-1].physics and steps[-1].our_baselines


def test_savings_are_averaged_as_the_paper_averages_its_own():
    def scores(index):
        trip = {"travel_time_s": 30.0, "distance_m": 200.0, "finished": True, "red_crossings": 0}
        each = {
            name: Scores.of([(trip | {"energy_kj": row[index]}, 0.0, Rates(5.0, 1.0, 1.0))])
            for name, row in published.ENERGIES.items()
        }
        return [{"paper": {name: compare(each["paper"], each[name]) for name in each}}]

    table = {(PAPER, name): scores(index) for index, name in enumerate(published.SINGLE_LIGHT)}
    for claim in published.CLAIMS[:2]:
        assert ladder.savings(table, PAPER, claim, "paper") == pytest.approx(
            [claim.saving], abs=0.05
        )


def test_each_restriction_of_the_optimum_costs_energy_on_a_free_road(monkeypatch):
    road = Scenario(15.0, 9.0, lights=(green_light(120.0), green_light(260.0)))
    monkeypatch.setattr(free_roads, "random_scenario", lambda seed, lead: road)
    *_, ours = ladder.steps(PAPER).values()
    timed, one_at_a_time, ideal, _ = free_roads.excesses(ours, 0)
    assert -0.2 < timed < one_at_a_time < ideal


def test_draws_both_plots_and_reports_a_point_for_each_iteration(tmp_path, monkeypatch):
    monkeypatch.setattr(learning_curve, "ITERATIONS", (0, 2))
    monkeypatch.setattr(bench, "Conditions", lambda calibration: PAPER)
    monkeypatch.setenv("ECODRIVE_WORKERS", "1")
    options = "--only", "learning", "--drives", "2", "--seeds", "1", "--plots", str(tmp_path)
    (table,) = run_bench(*options).tables
    assert [row[0] for row in table.rows] == [0, 2]
    assert [path.read_bytes()[1:4] for path in tmp_path.iterdir()] == [b"PNG"] * 2


def test_refuses_too_few_drives():
    with pytest.raises(InputError, match="--drives must be at least 2, not 1"):
        run_bench("--drives", "1")
