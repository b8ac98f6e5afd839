"""`compare` and `sweep`: from many drives to a result."""
