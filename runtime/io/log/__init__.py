"""The messages of a drive, and where they go: telemetry, drive log and trace."""
