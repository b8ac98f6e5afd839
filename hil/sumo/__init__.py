"""Eclipse SUMO as a second world, whose physics and verdicts are not ours.

Call `require_extra("sumo", ...)` before importing a module of this package.
"""
