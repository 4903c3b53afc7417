"""Searches for a market that breaks a claim, with the SMT solver z3. Finding none is no proof.

`shapes` and `thresholds` say where to look, and `markets` makes those markets. `translation` turns the rules into
the solver's terms, `solving` asks it, and `searching` replays its answers through the exact evaluator.
"""
