"""What the room hides from each camera."""
