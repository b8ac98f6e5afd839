"""From drive logs to a calibration: energy model, noise model, V_f and X_f."""
