"""Bytes to typed samples and back: CAN, GNSS, V2X, files, telemetry and the drive log."""
