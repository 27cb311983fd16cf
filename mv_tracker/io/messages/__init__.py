"""ROS messages to and from our own types, without ROS: nodes and bags share this code."""
