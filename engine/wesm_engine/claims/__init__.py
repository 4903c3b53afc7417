"""Additional compensation, and the reports on the surplus."""
