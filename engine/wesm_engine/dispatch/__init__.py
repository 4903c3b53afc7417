"""Assembles the spec's dispatch model, and solves it with HiGHS."""
