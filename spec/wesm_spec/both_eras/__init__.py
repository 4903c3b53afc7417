"""What the hourly and the five-minute market have in common."""
