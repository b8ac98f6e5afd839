"""Datagrams from a roadside unit or radio, as signal states and maps of junctions."""

import functools
from collections import Counter

from runtime.io.packets import V2xDatagram
from runtime.io.v2x.framing import Kind, unwrap
from runtime.io.v2x.map_data import approaches
from runtime.io.v2x.spat import signal_states
from runtime.io.v2x.uper import Bits, MalformedError, Reader, reader_for
from runtime.model.samples import Approach, IntersectionMap, SignalState

MAX_BYTES = 4096  # of a datagram; the radio carries 2,304 at most
MAX_RATE = 100_000  # bytes decoded in a second; a busy junction sends 1,000 to 4,000
_MAPS_KEPT = 256

_MapParts = dict[tuple[int, int], tuple[Approach, ...]]  # by intersection and layer


class V2xDecoder:
    """Never raises. A MAP that was heard before costs only a look-up."""

    def __init__(self) -> None:
        self.received: Counter[str] = Counter()  # readable messages, by kind
        self.rejected: Counter[str] = Counter()  # by reason
        self._readers = _readers()
        self._maps: dict[bytes, _MapParts] = {}
        self._layers: dict[int, dict[int, tuple[Approach, ...]]] = {}
        self._second, self._decoded = 0.0, 0

    def decode(self, datagram: V2xDatagram) -> list[SignalState | IntersectionMap]:
        samples: list[SignalState | IntersectionMap] = []
        try:
            if len(datagram.data) > MAX_BYTES:
                raise MalformedError(f"longer than {MAX_BYTES:,} bytes")
            kind, body = unwrap(datagram.data)
            if kind is Kind.SPAT:
                self._admit(body, datagram.time)
                samples += signal_states(self._readers[kind](Bits(body)), datagram.time)
            elif kind is Kind.MAP:
                samples += self._whole_maps(self._map_parts(body, datagram.time), datagram.time)
        except MalformedError as reason:
            self.rejected[str(reason)] += 1
        else:
            self.received[kind.value] += 1
        return samples

    def _admit(self, body: bytes, time: float) -> None:
        """A flood must not take the loop's time. A capture without times has no rate."""
        if time == 0.0:
            return
        if time // 1.0 != self._second:
            self._second, self._decoded = time // 1.0, 0
        self._decoded += len(body)
        if self._decoded > MAX_RATE:
            raise MalformedError(f"over {MAX_RATE:,} bytes a second")

    def _map_parts(self, body: bytes, time: float) -> _MapParts:
        if body not in self._maps:
            self._admit(body, time)
            message = self._readers[Kind.MAP](Bits(body))
            if len(self._maps) >= _MAPS_KEPT:
                self._maps.clear()
                self._layers.clear()
            self._maps[body] = {
                (intersection["id"]["id"], message.get("layerID", 0)): approaches(intersection)
                for intersection in message.get("intersections", ())
            }
        return self._maps[body]

    def _whole_maps(self, parts: _MapParts, time: float) -> list[IntersectionMap]:
        """A large junction is sent in several layers."""
        maps = []
        for (intersection, layer), part in parts.items():
            layers = self._layers.setdefault(intersection, {})
            layers[layer] = part
            maps.append(IntersectionMap(time, intersection, sum(layers.values(), ())))
        return maps


@functools.cache
def _readers() -> dict[Kind, Reader]:
    # Loading the definitions takes a while, and many commands never need them.
    from pycrate_asn1dir.ITS_IS import DSRC

    return {Kind.SPAT: reader_for(DSRC.SPAT), Kind.MAP: reader_for(DSRC.MapData)}
