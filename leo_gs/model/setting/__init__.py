"""What a scenario resolves to: its orbits, sites and samples, loaded once and passed down."""
