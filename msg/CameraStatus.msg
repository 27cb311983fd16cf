# One camera in a heartbeat. /diagnostics has more figures.

string name

# Whether a view of it has been tracked in the last 2 s or so.
bool watching

# Messages a second.
float64 rate

string[] problems
