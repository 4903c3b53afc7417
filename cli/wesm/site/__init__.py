"""The reference site, generated from the rulebook."""
