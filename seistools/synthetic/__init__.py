"""Generated surveys with true headers and exact events."""
