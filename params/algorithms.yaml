# The hybrid against its three parts, Platypus's stock NSGA-II, random search and the memetic method.
notebook: algorithms
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
goal: {objective: coverage, stations: [60, 150]}
# About a sixth of the paper's population of 300, so that the 35 runs take about three minutes.
search: {method: hybrid, population: 48, generations: 30}
study:
  methods: [hybrid, nsga3, spea2, mopso, nsga2, random, memetic]
  seeds: [1, 2, 3, 4, 5]
  variants:
    memetic: {search.population: 4, search.generations: 3, search.effort: 0.1}
quick:
  window.step: 10min
  search: {population: 18, generations: 3}
  study.seeds: [1, 2]
  study.variants: {memetic: {search.population: 2, search.generations: 0, search.effort: 0.02}}
