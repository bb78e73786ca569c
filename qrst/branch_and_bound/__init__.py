"""Solver `auto`: presolve, heuristics, the flow LP, and branch and bound."""
