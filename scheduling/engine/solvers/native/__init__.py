"""Ruin and recreate under simulated annealing, compiled with numba.

The string removals follow Christiaens and Vanden Berghe, "Slack Induction by String Removals for
Vehicle Routing Problems", Transportation Science 54(2), 2020.
"""
