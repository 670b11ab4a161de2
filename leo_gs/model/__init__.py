"""The physics: orbits, sites, what they see of each other, and what can be estimated from it."""
