"""One module for each command. They are found by name, and import nothing heavy until they run."""
