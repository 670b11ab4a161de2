"""The formal error of orbits and clocks estimated from a network. See docs/orbit_error.md."""
