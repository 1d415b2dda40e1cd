"""Signal processing on plain arrays, which the methods and the engine share."""
