"""What is wrong with the input, as one list of findings that every surface shows."""
