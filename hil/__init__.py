"""The other end of the wires: plant, lights, traffic, sensors and faults."""
