"""The interpolation methods: arrays in, arrays out."""
