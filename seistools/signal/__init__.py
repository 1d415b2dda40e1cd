"""Signal processing on plain arrays, which the methods and the engine share.

Nothing here knows of files, headers or methods. Unless a docstring says otherwise, times are in samples, frequencies
in cycles per sample, and the last axis of an array of traces is time.
"""
