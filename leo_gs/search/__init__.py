"""The optimisers and the bounds on what they can reach."""
