"""Averages over disorder: what to sample, running and storing the samples, and what they add up to."""
