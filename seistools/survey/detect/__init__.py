"""Finding the geometry that the user did not declare."""
