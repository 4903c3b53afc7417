"""Turns the operator's public files into the tables of a three-region dispatch, and compares the result with them."""
