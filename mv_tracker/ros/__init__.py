"""The ROS 2 front end: the nodes, what starts them, and their topics."""
