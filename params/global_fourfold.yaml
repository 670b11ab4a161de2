# The paper's future work: the fewest stations that keep every satellite in view of four.
notebook: global
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 4}
sites: {min_spacing_deg: 1}
goal:
  require: {observing_rate: {4: 100%}}
search: {seed: 1, generations: 9}
quick: {search.effort: 0.1, search.generations: 0, search.population: 2, window.step: 5min}
