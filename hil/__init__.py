"""The other end of the wires: plant, lights, lead, faults, baselines and benchmarks."""
