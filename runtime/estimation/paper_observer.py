"""The paper's fixed-gain observer. It integrates measured speed, not the commanded acceleration."""

HORIZON = 5  # N, the steps of the paper's MPC
OBSERVER_GAIN = 1.0 / (4 * HORIZON)  # L
_PERIOD = 0.95  # s: one fix a second, whatever the receiver's rate and jitter


class PaperObserver:
    def __init__(self) -> None:
        self._offset = 0.0  # m from the distance driven to the position
        self._corrected: float | None = None

    def correct(self, time: float, driven: float, measured: float) -> None:
        if self._corrected is not None and time - self._corrected < _PERIOD:
            return
        gain = 1.0 if self._corrected is None else OBSERVER_GAIN
        self._offset += gain * (measured - self.position(driven))
        self._corrected = time

    def position(self, driven: float) -> float:
        return driven + self._offset
