"""The command line, what people look at, and the benchmarks."""
