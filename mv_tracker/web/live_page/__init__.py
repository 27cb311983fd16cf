"""The room in a browser, as it is now."""
