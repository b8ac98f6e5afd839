"""What the screen and the plain lines put in the same words."""

from runtime.io.log.messages import Payload

NO_RADAR = "NO RADAR: vehicles ahead are not seen"


def lacks_radar(state: Payload) -> bool:
    """Whether none has been heard at all. One that falls silent stops the car instead."""
    return "radar_ok" in state and "radar_age" not in state


def amount(value: float | None, form: str, unit: str = "") -> str:
    return f"{'--' if value is None else format(value, form)} {unit}".rstrip()


def way_to_light(state: Payload) -> str:
    """A light stays the next one until the whole position interval is past it."""
    distance = state["light_s"] - state["s_est"] if "s_est" in state else None
    return (
        "at the line"
        if distance is not None and distance < 0.5
        else amount(distance, ".0f", "m ahead")
    )
