"""`FindSampleSize`: each kind of design becomes curves of power, and one search serves them all."""
