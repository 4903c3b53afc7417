"""From a dispatch price to a final price."""
