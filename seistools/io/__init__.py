"""File formats: bytes to blocks of traces, and back."""
