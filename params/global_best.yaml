# The front of count against 3-fold rate. The answer is the fewest stations that match the paper's
# rate; the front goes on to the fewest that reach 100%.
notebook: global
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
sites: {min_spacing_deg: 1}
goal:
  objective: coverage
  stations: [54, 70]
  front: true
  require: {observing_rate: {3: 97.37%}}
search: {seed: 1, generations: 28}
quick: {search.effort: 0.1, search.generations: 0, search.population: 3}
