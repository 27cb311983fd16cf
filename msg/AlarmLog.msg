# The whole log, sent after each change. The latest message is all that a subscriber needs.

# People's ids are comparable only while this stays the same.
string epoch

# The keys of the falls that are open.
string[] open_falls

# The last 200 entries and, however old, those of open falls. The oldest comes first.
Alarm[] entries
