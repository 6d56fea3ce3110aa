"""The test set: the standards' limits, the verdicts and the report."""
