"""Explains a figure of a dispatch: its derivation, and the reasons for it in words."""
