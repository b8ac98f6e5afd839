"""The driver for a car: real ports, the monotonic clock, and a cycle that waits for nothing."""
