"""The 50 Hz cycle, without I/O or a clock: samples in, requests out."""
