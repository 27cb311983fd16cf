"""One registry of people: their ids, their posture and their skeletons."""
