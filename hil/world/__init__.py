"""What is true in a simulated drive: the car, the lights, the traffic, and who judges."""
