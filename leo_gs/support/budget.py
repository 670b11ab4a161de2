"""The one budget for results that are kept, so as not to work them out again.

It does not follow the machine's memory, because it decides how many sets of epochs a search learns
from, and a seed must give one result everywhere.
"""

#: The most that any one cache holds.
KEPT_BYTES = 250_000_000
#: The same in samples, at 80 bytes each: a position, its copy in a tile, and a few indices.
KEPT_SAMPLES = KEPT_BYTES // 80
