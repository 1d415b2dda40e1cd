"""What several methods measure on a `Problem`, or make of their parameters."""
