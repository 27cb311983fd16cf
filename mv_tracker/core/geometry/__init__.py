"""Cameras and lenses, ellipsoid projection, occlusion, the floor area and the transform tree."""
