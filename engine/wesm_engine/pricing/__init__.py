"""Works out final prices from a case."""
