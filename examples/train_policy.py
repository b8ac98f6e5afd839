"""Train a linear policy by random search, in under a minute. It needs the "gym" extra."""

import gymnasium
import numpy as np

import ecodrive


def act(weights: np.ndarray, observation: np.ndarray) -> list[float]:
    speed, _, _, flow, _, _, gap, lead_speed, _, distance, _, green_in, *_ = observation.tolist()
    too_early = min(distance / (green_in + 3.0) - speed, 0.0) if green_in else 0.0
    features = [flow - speed, too_early, min(lead_speed + 0.1 * (gap - 30.0) - speed, 0.0), 3.0]
    return [float(np.clip(weights @ features, -2.5, 1.5))]


def train(episodes: int) -> float:
    env, chance = gymnasium.make("ecodrive.gym:EcoDrive-v0"), np.random.default_rng(0)
    best, weights = -np.inf, np.array([0.5, 0.0, 0.0, 0.0])  # at first, it only holds its speed
    for episode in range(episodes):
        tried, total = weights + chance.normal(0.0, 0.1, 4) * (episode > 0), 0.0
        observation, info = env.reset(seed=100)
        while "summary" not in info:
            observation, reward, _, _, info = env.step(act(tried, observation))
            total += reward
        if total > best:
            best, weights = total, tried
            print(f"episode {episode}: {-total:.1f} kJ of energy and priced time")
    np.save("policy.npy", weights)
    return best


class Policy:
    def __init__(self, calibration: object, tuning: object, file: str = "policy.npy") -> None:
        self.weights = np.load(file)

    def plan(self, situation: ecodrive.Situation) -> list[float]:
        return act(self.weights, ecodrive.observe(situation))


if __name__ == "__main__":
    train(60)
