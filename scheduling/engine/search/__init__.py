"""Choosing routes for some vehicles under a policy: the Mobius search, and the baselines."""
