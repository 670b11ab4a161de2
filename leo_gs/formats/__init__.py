"""Readers of orbit, station and region files, and writers of networks."""
