"""Keeps the operator's price files once they are parsed. Only unzipping and parsing are saved: every check runs."""
