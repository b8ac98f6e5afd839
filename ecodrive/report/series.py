"""Numbers over time. NaN stands for a value that is not known."""

import math
from array import array
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Array
from runtime.io.log.messages import Payload, schema

SILENCE = 2.5  # s without a message, across which nothing is drawn or interpolated


@dataclass(frozen=True, slots=True)
class Series:
    times: Array  # s, in order
    values: Array

    @property
    def known(self) -> Array:
        return self.values[np.isfinite(self.values)]

    def at(self, times: Array) -> Array:
        if not len(self.times):
            return np.full(len(times), math.nan)
        whole = self.broken_at_silences()
        return np.interp(times, whole.times, whole.values, left=math.nan, right=math.nan)

    def since(self, time: float) -> "Series":
        return Series(self.times[self.times >= time], self.values[self.times >= time])

    def broken_at_silences(self) -> "Series":
        before = np.flatnonzero(np.diff(self.times) > SILENCE)
        middles = (self.times[before] + self.times[before + 1]) / 2
        return Series(
            np.insert(self.times, before + 1, middles), np.insert(self.values, before + 1, math.nan)
        )

    def thinned(self, most: int) -> "Series":
        """At most `most` points, among them each stretch's lowest, highest and first unknown."""
        if len(self.times) <= most:
            return self
        length = math.ceil(3 * len(self.times) / (most - 3))
        stretches = np.pad(self.values, (0, -len(self.values) % length), "edge").reshape(-1, length)
        unknown = np.isnan(stretches)
        picks = (
            np.where(unknown, math.inf, stretches).argmin(axis=1),
            np.where(unknown, -math.inf, stretches).argmax(axis=1),
            unknown.argmax(axis=1),
        )
        kept = np.unique(np.array(picks) + length * np.arange(len(stretches)))
        return Series(self.times[kept], self.values[kept])


class Channel:
    """One topic's numeric fields, as compact columns."""

    def __init__(self, topic: str) -> None:
        fields = schema(topic)["properties"]
        self._columns = {key: array("d") for key in fields if fields[key]["type"] == "number"}

    def append(self, payload: Payload) -> None:
        for key, column in self._columns.items():
            column.append(payload.get(key, math.nan))

    def __getitem__(self, key: str) -> Series:
        times = np.array(self._columns["t"])
        order = np.argsort(times, kind="stable")
        return Series(times[order], np.array(self._columns[key])[order])
