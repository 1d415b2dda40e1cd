"""The headers of new traces, and the counters of all."""
