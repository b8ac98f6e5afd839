"""The drive report: logs in, one HTML page out."""
