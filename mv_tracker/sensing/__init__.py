"""From each camera's views to synchronised frames."""
