"""What runs in the car: one core without I/O, and the drivers that feed it."""

__version__ = "0.3.0"
