"""Skeletons in the world, from the keypoints of the detections that a tracker has associated."""
