"""The topics of the telemetry and the drive log: what each holds, and its JSON schema.

Payloads are flat and numeric, so that plotting tools read them as they are. Each has `t`, in
seconds on the drive's one monotonic clock. A value that is not known is left out, never NaN.
"""

import math
from typing import Any, Protocol

Payload = dict[str, Any]

DEFAULT_ADDRESS = "tcp://127.0.0.1:9872"  # where PlotJuggler looks
INPUTS = ("wheels", "controls", "radar", "gnss", "spat", "battery", "plan")


class Recorder(Protocol):
    def publish(self, topic: str, payload: Payload) -> None:
        """Take one message. Neither side changes the payload afterwards."""


def _number(description: str) -> Payload:
    return {"type": "number", "description": description}


def _text(description: str) -> Payload:
    return {"type": "string", "description": description}


def _numbers(description: str) -> Payload:
    return {"type": "array", "items": {"type": "number"}, "description": description}


_MODE = _number("0 listening, 1 ready, 2 engaged, 3 overridden, 4 stopping, 5 fault")
_LIGHT = {
    "s": _number("m along the route, of the stop line"),
    "phase": _number("0 unknown, 1 green, 2 yellow, 3 red"),
    "remaining": _number("s until the phase can end"),
    "crossing_in": _number("s until the plan passes the line"),
}

TOPICS: dict[str, dict[str, Payload]] = {
    "state": {
        "mode": _MODE,
        "mode_name": _text("the mode, as a word"),
        "reason": _text("why the runtime is in that mode"),
        "armed": _number("1 when requests are sent"),
        "handover": _number("1 from a fault that needs the driver, until the driver acts"),
        "awaits_resume": _number("1 while an engaged car stays at rest until RESUME is pressed"),
        "wheel_speed": _number("m/s, as the car reports it"),
        "v": _number("m/s, with the wheel scale corrected"),
        "a": _number("m/s², from wheel speed"),
        "a_request": _number("m/s², as sent"),
        "a_wanted": _number("m/s² that plan and guard would ask for, engaged or not"),
        "a_offset": _number("m/s², the disturbance estimate that is added to the plan"),
        "guard": _number("1 while the guard overrules the plan"),
        "braking": _number("m/s² that the guard counts on"),
        "s_est": _number("m along the route, of the front bumper"),
        "s_min": _number("m, the rear end of the position interval"),
        "s_max": _number("m, its front end"),
        "s_fix": _number("m, the last fix carried forward to now"),
        "position_trusted": _number("0 while fixes are seen to break their bound"),
        "speed_limit": _number("m/s, at the estimated position"),
        "grade": _number("m of rise for each metre, from the route"),
        "gap": _number("m to the lead"),
        "lead_speed": _number("m/s"),
        "lead_lost": _number("1 while the lead is held without being seen"),
        "battery_power": _number("W, positive on discharge"),
        "battery_kj": _number("kJ drawn from the battery since the start"),
        "energy_kj": _number("battery_kj less the gain in kinetic energy"),
        **{f"light_{key}": field for key, field in _LIGHT.items()},
        **{f"{name}_age": _number("s since it was last heard") for name in INPUTS},
        **{f"{name}_ok": _number("1 while it is healthy") for name in INPUTS},
    },
    "signals": {
        "lights": {
            "type": "array",
            "items": {"type": "object", "properties": _LIGHT},
            "description": "the lights ahead, nearest first",
        },
    },
    "position": {
        "latitude": _number("degrees, of the estimate"),
        "longitude": _number("degrees"),
        "altitude": _number("always 0"),
    },
    "plan": {
        "from_t": _number("s, of the situation that it was planned from; t is its adoption"),
        "solve_ms": _number("ms that the planning step took"),
        "ok": _number("0 when the planner failed"),
        "failure": _text("why it failed"),
        "fallback": _number("1 when the second solver answered"),
        "a": _numbers("m/s², one a second from from_t"),
        "v": _numbers("m/s, at from_t and after each step"),
        "s": _numbers("m, likewise"),
        "crossing_s": _numbers("m, of each stop line that it plans to pass"),
        "crossing_t": _numbers("s, when it passes each"),
        "lead_v": _numbers("m/s that it expects of the lead, at from_t and after each step"),
        "light_s": _number("m, of the nearest stop line"),
        "light_change_t": _number("s, when it expects that light's green to begin, or to end"),
        "light_soonest_t": _number("s, the soonest for that in its forecasts"),
        "light_latest_t": _number("s, the latest"),
    },
    "event": {
        "kind": _text("mode, deadline, guard or warning"),
        "text": _text("what happened, and why"),
        "mode": _MODE,
    },
    "loop": {
        "cycles": _number("run in the last second; 50 when all is well"),
        "periods_ms": _numbers("ms from each request to the next"),
        "jitter_ms": _number("ms, the furthest that a period lay from 20 ms in that second"),
        "work_ms": _number("ms, the longest that a cycle's work took in that second"),
        "overruns": _number("periods of over 50 ms since the start"),
        "missed_plans": _number("plans that failed or came a whole step late, since the start"),
        "dropped": _number("V2X datagrams refused by a rate limit, since the start"),
        "error_frames": _number("CAN error frames since the start"),
        "realtime": _number("1 with real-time priority"),
    },
    "reference": {
        "s": _number("m along the route: a rig's truth, or a precise fix"),
        "v": _number("m/s, true"),
        "a": _number("m/s², true"),
        "gap": _number("m, true"),
        "energy_kj": _number("kJ, true: battery energy less the gain in kinetic energy"),
    },
    "journal": {
        "entries": _text("all that went into the core and came out, in order; in logs only"),
    },
}


# What foxglove.LocationFix requires besides. In logs only, since live `timestamp` is a number.
_LOCATION_FIX: dict[str, Payload] = {
    "timestamp": {
        "type": "object",
        "title": "time",
        "properties": {"sec": {"type": "integer"}, "nsec": {"type": "integer"}},
    },
    "frame_id": _text("the point of the car that is meant"),
    "position_covariance": _numbers("always 0: the interval in `state` is no covariance"),
    "position_covariance_type": {"type": "integer", "description": "always 0, for unknown"},
}


def for_log(topic: str, payload: Payload, nanoseconds: int) -> Payload:
    """The payload as the drive log holds it. `nanoseconds` is its Unix time."""
    if topic != "position":
        return payload
    seconds, rest = divmod(nanoseconds, 10**9)
    return payload | {
        "timestamp": {"sec": seconds, "nsec": rest},
        "frame_id": "front_bumper",
        "position_covariance": [0.0] * 9,
        "position_covariance_type": 0,
    }


def schema(topic: str) -> Payload:
    """The topic's JSON schema. Its title is the name that viewers know it by."""
    title, fields = f"ecodrive.{topic}", {"t": _number("s, monotonic"), **TOPICS[topic]}
    if topic == "position":
        title, fields = "foxglove.LocationFix", fields | _LOCATION_FIX
    return {"title": title, "type": "object", "properties": fields}


def known(**values: Any) -> Payload:
    """A payload of the values that are known, with flags and modes as numbers."""
    payload: Payload = {}
    for key, value in values.items():
        if isinstance(value, float):
            if math.isfinite(value):
                payload[key] = round(float(value), 4)
        elif isinstance(value, int):
            payload[key] = int(value)
        elif value is not None:
            payload[key] = value
    return payload
