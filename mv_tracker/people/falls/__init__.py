"""From tracks to fall states and events."""
