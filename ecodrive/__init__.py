"""The command line, and what people look at."""
