"""Where and how often people appear."""
