"""What every room leans on: geodesy, networks, refusals, the machine's limits and its disk."""
