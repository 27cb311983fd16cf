# Whether the room is being watched. If none comes for 2 s, it is not.

uint8 STATE_BLIND=0
# Some cameras are watching, and others are not.
uint8 STATE_PARTIAL=1
uint8 STATE_WATCHING=2

# By the system's clock, even under use_sim_time.
builtin_interfaces/Time stamp

uint8 state

uint32 open_falls

# Whether the alarm log is in a state file, and would outlast a restart.
bool durable

# What is wrong with the tracker, the state file or the relay to `fall_events`.
string[] problems

CameraStatus[] cameras
