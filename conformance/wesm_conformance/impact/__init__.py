"""Who gains and who loses when the rules change."""
