"""What is wrong before a drive, and what to do about it. It only listens."""
