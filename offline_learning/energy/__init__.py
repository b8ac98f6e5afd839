"""The energy model: from logs of speed and battery power to the matrix P."""
