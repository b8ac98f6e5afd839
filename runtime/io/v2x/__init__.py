"""Roadside messages, turned into signal states and maps of junctions."""
