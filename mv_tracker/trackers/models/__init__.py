"""How people move, arrive and leave, and how detectors see them."""
