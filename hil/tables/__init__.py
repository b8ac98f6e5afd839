"""The tables of a scenario file. docs/scenarios.md is the user's reference."""
