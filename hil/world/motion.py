"""A point mass over one cycle."""

from runtime.model.samples import CYCLE


def move(position: float, speed: float, acceleration: float) -> tuple[float, float]:
    """The position and speed one cycle later, of a vehicle that only drives forwards."""
    next_speed = speed + acceleration * CYCLE
    if next_speed >= 0.0:
        return position + 0.5 * (speed + next_speed) * CYCLE, next_speed
    return position - 0.5 * speed * speed / acceleration, 0.0


def roll(position: float, speed: float, acceleration: float) -> tuple[float, float]:
    """The same in either direction. It rests for an instant before it changes direction."""
    if speed > 0.0 or (speed == 0.0 and acceleration >= 0.0):
        return move(position, speed, acceleration)
    position, speed = move(-position, -speed, -acceleration)
    return -position, 0.0 - speed


def braking_to_stop(speed: float, distance: float) -> float:
    """The deceleration, in m/s², that comes to rest in `distance`."""
    return 0.5 * speed * speed / max(distance, 1e-3)
