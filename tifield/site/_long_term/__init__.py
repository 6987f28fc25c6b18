"""The long-term correction of a mast: measure, correlate, predict."""
