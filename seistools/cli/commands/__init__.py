"""One file for each program. A command declares its options and calls the library."""
