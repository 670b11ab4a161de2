"""Scripts that keep the repository's generated parts up to date."""
