"""Fourier reconstruction with sparse inversion (Zwartjes and Sacchi, 2007), of traces at any positions."""

from seistools.methods.frsi.method import Frsi

__all__ = ["Frsi"]
