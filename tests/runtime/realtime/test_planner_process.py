from contextlib import closing
from functools import partial
from types import SimpleNamespace

import pytest

from runtime.errors import EcodriveError
from runtime.realtime.planner_process import PlannerProcess

SITUATION = SimpleNamespace(time=4.0)
# The process can import no test module, so the planners are made of built-ins.
ECHOES = partial(SimpleNamespace, plan=repr)
RAISES = partial(SimpleNamespace, plan=len)


def answer_of(planner, bench):
    planner.ask(SITUATION)
    [answer] = bench.wait_until(planner.take_answers)
    return answer.result


def test_a_dead_planner_is_replaced_before_it_is_needed(bench):
    with closing(PlannerProcess(ECHOES, patience=60.0)) as planner:
        planner.wait_until_ready()
        dead = planner.process
        dead.kill()
        bench.wait_until(lambda: planner.process is not dead)
        assert answer_of(planner, bench) == repr(SITUATION)
    assert planner.process.poll() is not None


def test_what_a_planner_raises_comes_back_as_a_failure(bench):
    with closing(PlannerProcess(RAISES, patience=60.0)) as planner:
        failure = answer_of(planner, bench)
    assert failure.time == 4.0
    assert failure.reason.startswith("TypeError")


def test_a_planner_that_cannot_start_says_why():
    with (
        closing(PlannerProcess(partial(int, "eco"))) as planner,
        pytest.raises(EcodriveError, match="cannot start: ValueError"),
    ):
        planner.wait_until_ready()
