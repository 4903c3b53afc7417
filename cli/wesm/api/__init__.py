"""One module for each job, as Python users call it. The commands call the same functions."""
