# One entry of the alarm log: a fall, or what became of one.

uint8 KIND_FALL=0
# Somebody has taken the fall up. It stays open.
uint8 KIND_ACKNOWLEDGED=1
# Exactly one of these three closes each fall. The person was seen to be up:
uint8 KIND_RECOVERED=2
# Somebody closed it:
uint8 KIND_DISMISSED=3
# Nobody knows: the person was unseen for `falls.hold`, or the tracker was reset.
uint8 KIND_LOST=4

# No other entry has this key, so one that has been seen before is a repeat.
string key

# The key of the fall that the entry is about. A fall has its own.
string fall

uint8 kind

# When the entry was made, by the system's clock.
builtin_interfaces/Time logged_at

# Who acknowledged or dismissed the fall, in their own words.
string by

# What goes out on `fall_events`, and whether it has. An acknowledgement holds its fall's.
FallEvent event
bool relayed
