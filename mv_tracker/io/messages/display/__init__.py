"""Results as RViz markers, in plain data, for a node to publish or a bag to hold."""
