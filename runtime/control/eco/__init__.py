"""The default controller: a short-horizon MPC whose V_f and X_f know the time that is left."""
