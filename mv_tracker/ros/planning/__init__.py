"""Which nodes a launch starts, and with what. Nothing here needs a ROS graph."""
