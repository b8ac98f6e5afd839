from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from hil.scenario import Scenario
from hil.sim import setup_of
from offline_learning.recording import Recording
from runtime.model.samples import Phase
from runtime.model.status import Mode

SETUP = setup_of(Scenario(20.0, 10.0), None)


@pytest.fixture
def made_up_drive():
    """A recording of an engaged car that weaves about 10 m/s, with a light every 300 m."""

    def make(seconds=120, *, delay=0.2, lag=0.3, scale=1.0, error=3.0, mass=2000.0, **columns):
        chance = np.random.default_rng(seconds)
        time = np.arange(0.0, seconds, 0.01)
        request = 0.8 * np.sin(0.4 * time) * np.sin(1.7 * time) + 0.6 * np.cos(0.15 * time)
        delayed = np.interp(time - delay, time, request, left=0.0)
        decay = np.exp(-0.01 / lag)
        acceleration = lfilter([1.0 - decay], [1.0, -decay], delayed)
        speed = 10.0 + 0.01 * np.cumsum(acceleration)
        position = 0.01 * np.cumsum(speed)
        power = mass * speed * acceleration + 500.0 + 18.0 * speed**2 + 900.0 * acceleration**2
        time, request, speed, position, power = (
            column[::10] for column in (time, request, speed, position, power)
        )
        recording = Recording(
            "made up",
            SETUP,
            time=time,
            mode=np.full_like(time, Mode.ENGAGED),
            wheel_speed=(scale * speed).round(2),
            request=request,
            estimate=position,
            fix=position + np.repeat(chance.uniform(-error, error, seconds), 10),
            reference=position,
            gap=np.full_like(time, np.nan),
            stop_line=300.0 * (position // 300.0 + 1.0),
            phase=np.full_like(time, Phase.GREEN),
            power=power,
        )
        constants = {name: np.full_like(time, value) for name, value in columns.items()}
        return replace(recording, **constants)

    return make
