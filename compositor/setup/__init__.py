"""The guide that finds out what a screen is and who watches it."""
