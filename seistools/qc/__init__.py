"""Quality control: signal-to-noise ratios, spectra, the blind test and pictures."""
