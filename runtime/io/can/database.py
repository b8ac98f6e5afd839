"""The names in a profile, looked up in its DBC. A name that will not do raises `ValueError`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from runtime.io.can.profile import Condition
from runtime.io.can.signals import Flag, Message, Signal
from runtime.io.can.units import FACTORS, Quantity, factor, scaled_factor
from runtime.io.text.toml_file import suggestion

FRAME_LENGTHS = (*range(9), 12, 16, 20, 24, 32, 48, 64)  # bytes, by data length code


@dataclass(frozen=True, slots=True)
class Database:
    source: str  # the DBC's name, for messages
    messages: dict[Message, dict[str, Signal]]
    units: dict[str, str]  # by signal, in place of the DBC's

    def expanded(self, names: Iterable[str]) -> list[str]:
        """Names of messages, in which a * stands for any letters."""
        found = []
        for name in names:
            matches = [one.name for one in self.messages if fnmatchcase(one.name, name)]
            found += matches if "*" in name and matches else [name]
        return found

    def message(self, name: str) -> Message:
        """By its name, or by its id written as 0x1A0."""
        found = [message for message in self.messages if _is_called(message, name)]
        if not found:
            hint = suggestion(name, (message.name for message in self.messages))
            raise ValueError(
                f'{self.source} has no message "{name}" (is it the right DBC?); {hint}'
            )
        if len(found) > 1:
            identifiers = " or ".join(f"0x{message.identifier:X}" for message in found)
            raise ValueError(f'{self.source} has several messages "{name}"; write {identifiers}')
        if found[0].length not in FRAME_LENGTHS:
            raise ValueError(f"{self.source} gives {name} a length that no CAN frame has")
        return found[0]

    def signal(self, name: str) -> Signal:
        """In the DBC's own unit."""
        message_name, dot, signal_name = name.partition(".")
        if not dot:
            hint = suggestion(name, self._full_names(name))
            raise ValueError(f'"{name}" must be written "MESSAGE.SIGNAL"; {hint}')
        signals = self.messages[self.message(message_name)]
        if signal_name not in signals:
            hint = suggestion(signal_name, signals)
            raise ValueError(f'{message_name} has no signal "{signal_name}"; {hint}')
        signal = signals[signal_name]
        if fault := _fault(signal):
            raise ValueError(f"{name} {fault} in {self.source}")
        return signal

    def measure(self, name: str, quantity: Quantity) -> Signal:
        """A signal that reads and writes in our unit of the quantity."""
        signal = self.signal(name)
        given = next((unit for key, unit in self.units.items() if fnmatchcase(name, key)), None)
        unit = signal.unit if given is None else given
        # A number in a DBC's own unit mostly repeats the scale, so only the profile's counts.
        size = factor(unit, quantity) if given is None else scaled_factor(unit, quantity)
        if size is None:
            raise ValueError(
                f'{name} must be {quantity.value}, but its unit is "{unit}"; under [units], set'
                f' "{name}" to one of {", ".join(FACTORS[quantity])}, or to a multiple such as'
                f' "0.25 {next(iter(FACTORS[quantity]))}"'
            )
        return replace(signal, scale=signal.scale * size, offset=signal.offset * size)

    def flag(self, condition: Condition) -> Flag:
        signal = self.signal(condition.signal)
        values = condition.values and tuple(self.exact(signal, one) for one in condition.values)
        below = math.inf if condition.below is None else condition.below
        default_above = 0.0 if condition.below is None else -math.inf
        above = default_above if condition.above is None else condition.above
        flag = Flag(signal, values, above, below)
        for truth, word in ((True, "never"), (False, "always")):
            if flag.example(truth) is None:
                raise ValueError(f"the test of {condition.signal} would {word} hold")
        return flag

    @staticmethod
    def exact(signal: Signal, value: float) -> float:
        """`value` as the signal reads it, to the last bit."""
        nearest = signal.nearest(value)
        if not math.isclose(nearest, value, rel_tol=1e-6, abs_tol=1e-6):
            raise ValueError(f"{signal.name} cannot carry {value:g}; the nearest is {nearest:g}")
        return nearest

    def _full_names(self, signal_name: str) -> list[str]:
        names = [f"{one.name}.{name}" for one, signals in self.messages.items() for name in signals]
        return [name for name in names if name.endswith(f".{signal_name}")] or names


def _is_called(message: Message, name: str) -> bool:
    if name.lower().startswith("0x"):
        return name[2:].upper().lstrip("0") == f"{message.identifier:X}".lstrip("0")
    return message.name == name


def _fault(signal: Signal) -> str | None:
    if signal.span.stop > signal.message.length:
        return "runs past the end of its message"
    if not 0 < signal.width <= 64 or (signal.is_float and signal.width not in (32, 64)):
        return f"is {signal.width} bits wide"
    if signal.scale == 0.0 or not math.isfinite(signal.scale + signal.offset):
        return f"has the scale {signal.scale:g} and the offset {signal.offset:g}"
    return None
