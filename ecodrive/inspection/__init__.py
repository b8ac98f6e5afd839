"""What a capture holds, as the runtime reads it."""
