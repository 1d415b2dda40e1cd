"""Least squares through a masked transform: `curvelet-mask` and `fgft-interp`."""
