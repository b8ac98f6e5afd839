"""A point mass that brakes to rest and never rolls back."""

from runtime.model.samples import CYCLE


def move(position: float, speed: float, acceleration: float) -> tuple[float, float]:
    """The position and speed one cycle later."""
    next_speed = speed + acceleration * CYCLE
    if next_speed >= 0.0:
        return position + 0.5 * (speed + next_speed) * CYCLE, next_speed
    return position - 0.5 * speed * speed / acceleration, 0.0


def braking_to_stop(speed: float, distance: float) -> float:
    """The deceleration, in m/s², that comes to rest in `distance`."""
    return 0.5 * speed * speed / max(distance, 1e-3)
