"""What the samples say about the car, the lead and the lights."""
