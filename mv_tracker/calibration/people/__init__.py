"""Cameras' poses, focal lengths and clock offsets from the boxes of people who walk.

This is incremental structure from motion, in which the points are people: upright ellipsoids on
one floor, of a known mean height. `solver.py` has the steps.
"""
