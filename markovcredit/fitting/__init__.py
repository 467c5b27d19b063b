"""Models from quotes: calibration and implied correlation."""
