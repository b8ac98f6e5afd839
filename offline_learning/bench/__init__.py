"""Benchmarks that must learn a calibration."""
