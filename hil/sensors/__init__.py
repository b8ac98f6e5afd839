"""What the runtime gets to hear of the truth, with the faults of each link."""
