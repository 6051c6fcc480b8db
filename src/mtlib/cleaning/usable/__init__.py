"""What of a record can be used at all: bad samples, clipping, missing calibrations, and runs that lack a channel."""
