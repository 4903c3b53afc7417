"""The hourly market, which ran until 25 June 2021: one file a topic."""
