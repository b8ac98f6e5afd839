"""V_f and X_f for both controllers, from state-input data."""
