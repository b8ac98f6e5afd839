"""Shipped calibrations."""
