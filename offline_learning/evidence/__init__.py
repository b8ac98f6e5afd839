"""What drives say of the car and its receiver.

Each module reduces a recording to sums, and estimates from the sums. Sums of different drives
add up, so logs are read in parallel, and a calibration is extended without its old logs.
"""
