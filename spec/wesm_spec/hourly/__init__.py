"""The hourly market, from 26 June 2006 to 25 June 2021."""
