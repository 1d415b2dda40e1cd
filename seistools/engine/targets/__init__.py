"""The output traces that a user can ask for."""
