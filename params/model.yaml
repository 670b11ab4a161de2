# The model derived step by step, on the paper's constellation over a little more than one orbit.
notebook: model
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 2h, step: 60s}
tracking: {mask_deg: 5, k: 3}
isl: {grazing_km: 225}  # fitted to the paper's Table 8
goal: {objective: coverage, stations: 95}  # the size of the network that is measured
