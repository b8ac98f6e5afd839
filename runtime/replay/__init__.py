"""The driver for recordings: drive logs as they were driven, and CAN logs in shadow mode."""
