"""The one fair comparison, behind `sweep --against`, `learn` and the benchmarks.

Drives are paired by seed, and all of them count. Energy is net of the gains in speed and height.
The baseline is tuned to the same mean arrival; where it cannot be, the time that differs is priced.
"""
