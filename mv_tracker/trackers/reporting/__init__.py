"""From a tracker's labels to the tracks and ids that users see, online or smoothed."""
