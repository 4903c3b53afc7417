"""Checks an invoice against the statement that the rules give."""
