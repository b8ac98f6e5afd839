"""The live view: telemetry in, a terminal screen or plain lines out."""
