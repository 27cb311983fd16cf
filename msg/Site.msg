# What the rig declares of the room. It does not change while fusion runs.

# The ends of each wall on the floor: x and y of the one, then of the other.
float64[] walls

# The outline of each piece of furniture, and in the same order its height.
Zone[] furniture
float64[] furniture_heights

# The parts of the floor in which no track is taken to start.
Zone[] ignore_zones
