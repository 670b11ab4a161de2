"""Validated parameters: the keys of a scenario, and how they are loaded."""
