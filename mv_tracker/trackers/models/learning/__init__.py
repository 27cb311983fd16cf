"""What is learnt of each camera's detector while tracking."""
