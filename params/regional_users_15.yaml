# The 15 stations in East Asia that serve its users best: the least 95th percentile of the SISRE of
# all the satellites that a user there sees above 10°, most of which are above somewhere else.
notebook: plan
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
estimation: {}
sites:
  region: {west: 75, east: 135, south: 17, north: 55}
  user_mask_deg: 10
  min_spacing_deg: 5.65
goal:
  objective: sisre_p95
  stations: 15
search: {seed: 1, generations: 8}
quick: {search.effort: 0.2, search.generations: 0, search.population: 2}
