"""What the manuals say: the rule language and the rules declared in it."""
