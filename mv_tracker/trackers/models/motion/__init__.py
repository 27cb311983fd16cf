"""How a person moves, and changes mode."""
