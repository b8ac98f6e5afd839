"""One planning step of `eco`: choose the greens, draw up a timetable, then solve the MPC."""

from dataclasses import dataclass, replace

import numpy as np

from runtime.calibration import Calibration
from runtime.control import constraints, green_wave, outlook
from runtime.control.eco.duties import Duties, add_checkpoints, duties_for, thrifty_speed
from runtime.control.eco.energy import add_energy
from runtime.control.eco.terminal import Gate, add_terminal
from runtime.control.eco.timetable import Timetable, draw_up
from runtime.control.green_wave import Missed
from runtime.control.horizon import Horizon, Start
from runtime.control.plan import STEP, Crossing, Plan, Situation
from runtime.control.program import Program
from runtime.control.roll_out import delayed_start, roll_out
from runtime.control.solvers import DEFAULT_SOLVER
from runtime.estimation.lead_prediction import LeadPath, Predictor, obeys_lights

HORIZON = 6  # steps
_SMOOTHNESS = 0.2  # kJ for each (m/s²)² between one step and the next
_MISS = 1.0  # m short of a line at its deadline, past which the deadline is relaxed
_MISS_HOLDS = 5.0  # s, after which the sooner crossing is tried again


@dataclass(frozen=True, slots=True)
class EcoPlanner:
    calibration: Calibration
    solver: str = DEFAULT_SOLVER
    predictor: Predictor = obeys_lights

    def plan(self, situation: Situation) -> Plan:
        memory = situation.previous.memory if situation.previous else ()
        lead_cruise = memory[0] if memory else situation.flow_speed
        missed, until = (Missed(*memory[2:]), memory[1]) if memory[1:] else (None, 0.0)
        missed = missed if situation.time < until else None
        lead = outlook.predict_lead(situation, self.predictor, lead_cruise)
        start = delayed_start(situation, self.calibration.actuator)

        crossings, duties, timetable = self._schedule(situation, start, lead, missed)
        if late := _first_miss(situation, crossings, duties, timetable):
            missed, until = late, situation.time + _MISS_HOLDS
            crossings, duties, timetable = self._schedule(situation, start, lead, missed)
        if duties.hold:
            plan = roll_out(situation, Start(0.0, 0.0, 0.0), [0.0] * HORIZON)
        else:
            plan = self._solve(situation, start, duties, timetable)

        memory = (lead.cruise_speed if lead else situation.flow_speed,)
        return replace(
            plan,
            crossings=_as_timetabled(situation, crossings, timetable),
            relaxations=green_wave.relaxations(situation, crossings, lead),
            used_fallback=plan.used_fallback or timetable.used_fallback,
            memory=memory + ((until, missed.position, missed.earliest) if missed else ()),
        )

    def _schedule(
        self, situation: Situation, start: Start, lead: LeadPath | None, missed: Missed | None
    ) -> tuple[tuple[Crossing, ...], Duties, Timetable]:
        cost = self.calibration.stage_cost
        slowest = thrifty_speed(cost, situation.flow_speed)
        found = green_wave.search(situation, lead, missed, slowest)
        crossings = green_wave.free_within_greens(situation, found)
        duties = duties_for(situation, crossings, lead, cost)
        return crossings, duties, draw_up(situation, start, duties, cost, self.solver)

    def _solve(
        self, situation: Situation, start: Start, duties: Duties, timetable: Timetable
    ) -> Plan:
        table = self.calibration.timed_value
        end = start.time + HORIZON * STEP
        checkpoints = [point for point in duties.checkpoints if start.time < point.time <= end]
        program = Program(3 * HORIZON + len(checkpoints) + 2)
        horizon = Horizon(program, start, np.full(HORIZON, STEP))

        # V_f knows no rule of the road, so its gate lies no further than the first that binds.
        left = timetable.bends[timetable.bends > end].min() - end
        index = max(int(np.searchsorted(table.times, left, side="right")) - 1, 0)
        travel, speeds = timetable.at(np.append(horizon.times, end + table.times[index]))
        gate = Gate(index, float(travel[-1]), float(speeds[-1]))

        constraints.limit_speed(horizon, constraints.speed_caps(situation, travel[:-1]))
        room = constraints.keep_able_to_stop(horizon, situation, duties.barriers, duties.lead)
        constraints.allow_for_speeding_up(horizon, situation.envelope, *room)
        if checkpoints:
            add_checkpoints(horizon, checkpoints)
        add_energy(horizon, self.calibration.stage_cost, speeds[:-1])
        add_terminal(horizon, table, gate, float(travel[-2]), float(speeds[-2]))
        changes = horizon.accelerations.copy()
        changes[1:] -= horizon.accelerations[:-1]
        if situation.speed > 0.5 and situation.recent_requests:
            changes[0, -1] -= situation.recent_requests[-1]
        program.add_squares(changes[situation.speed <= 0.5 :], _SMOOTHNESS)

        solution = program.solve(self.solver)
        accelerations = solution.value(horizon.accelerations).tolist()
        return replace(
            roll_out(situation, start, accelerations), used_fallback=solution.used_fallback
        )


def _first_miss(
    situation: Situation, crossings: tuple[Crossing, ...], duties: Duties, timetable: Timetable
) -> Missed | None:
    """The paper's remedy when the slack is used: more time."""
    for index in range(duties.lights):
        point, shortfall = duties.checkpoints[index], float(timetable.shortfalls[index])
        if shortfall > _MISS and timetable.times[0] < point.time < timetable.times[-1]:
            speed = max(float(np.interp(point.time, timetable.times, timetable.speeds)), 2.0)
            earliest = situation.time + point.time + shortfall / speed + 0.5
            return Missed(crossings[index].position, earliest)
    return None


def _as_timetabled(
    situation: Situation, crossings: tuple[Crossing, ...], timetable: Timetable
) -> tuple[Crossing, ...]:
    """The search's crossings, at the times when the timetable reaches them."""
    timed = []
    for light, crossing in zip(situation.lights, crossings, strict=False):
        travel = crossing.position - situation.position.estimate
        time = situation.time + float(np.interp(travel, timetable.travel, timetable.times))
        green = green_wave.green_at(light, crossing.time)
        reached = travel < timetable.travel[-1] and green.start < time < green.end
        timed.append(replace(crossing, time=time) if reached else crossing)
    return tuple(timed)
