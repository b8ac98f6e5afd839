"""What the learning controllers are measured against."""
