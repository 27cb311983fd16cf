# From the publisher to fusion, so that the publisher's successor repeats nothing.

# The keys of the entries that have gone out on `fall_events`.
string[] keys
