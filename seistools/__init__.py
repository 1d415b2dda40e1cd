"""Rebuild missing and aliased seismic traces."""

__version__ = "0.1.0"
