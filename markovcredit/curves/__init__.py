"""Things that run in time: hazard and discount curves."""
