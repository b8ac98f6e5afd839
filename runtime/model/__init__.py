"""The plain values that the layers hand to each other. Nothing here does I/O or reads a clock."""
