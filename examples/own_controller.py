"""A controller of one's own, compared with eco. Run this file, or name it as FILE.py:Glide."""

import ecodrive


class Glide:
    """Holds the one speed that reaches the next light on green. The guard keeps it safe."""

    def __init__(self, calibration: ecodrive.Calibration, tuning: ecodrive.Tuning) -> None:
        self.tuning = tuning

    def plan(self, situation: ecodrive.Situation) -> list[float]:
        wanted = min(situation.flow_speed, situation.limits[0].speed)
        for light in situation.lights[:1]:
            distance = light.position - situation.position.estimate
            arrival = situation.time + distance / wanted
            green = next((green for green in light.greens if green.end > arrival + 2.0), None)
            if green is not None and green.start > situation.time:
                wanted = min(wanted, distance / (green.start + 3.0 - situation.time))
        if lead := situation.lead:
            spare = lead.gap - situation.envelope.safe_gap(situation.speed, lead.speed) - 3.0
            wanted = min(wanted, lead.speed + 0.3 * spare)
        change = 0.5 * (wanted - situation.speed)
        acceleration = min(max(change, -self.tuning.max_braking), self.tuning.max_acceleration)
        return [acceleration, acceleration / 2.0, 0.0]  # m/s², one for each second


if __name__ == "__main__":
    for name, drive in {
        "Glide": ecodrive.simulate("demo", controller=Glide, seed=1),
        "eco": ecodrive.simulate("demo", controller="eco", seed=1, log="eco.mcap"),
    }.items():
        energy, time = drive.summary["energy_kj"], drive.summary["travel_time_s"]
        print(f"{name}: {energy:.1f} kJ in {time:.1f} s")
