"""One judgement of the input, which `track`, `check`, the report and the diagnostics all give."""
