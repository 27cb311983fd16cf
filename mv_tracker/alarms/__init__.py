"""Alarms that outlast a restart, and whether the room is being watched at all."""
