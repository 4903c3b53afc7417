"""The five-minute market: one file a topic."""
