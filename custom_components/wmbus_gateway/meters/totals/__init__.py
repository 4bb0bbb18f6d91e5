"""The way from a meter's totals, and its owner's corrections, into the journal."""
