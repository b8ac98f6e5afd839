"""How the screen and the plain lines put a value that may be unknown."""


def amount(value: float | None, form: str, unit: str = "") -> str:
    return f"{'--' if value is None else format(value, form)} {unit}".rstrip()


def in_kmh(speed: float | None) -> float | None:
    return None if speed is None else speed * 3.6
