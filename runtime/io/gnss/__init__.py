"""A GNSS receiver's bytes, turned into fixes."""
