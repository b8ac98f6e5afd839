"""CAN frames to samples and requests to frames, for any car with a DBC and a profile."""
