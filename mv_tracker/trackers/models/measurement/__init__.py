"""The boxes that a camera gives of a person."""
