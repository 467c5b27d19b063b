"""Things that run in time: hazard and discount curves, schedules, and the legs of a swap."""
