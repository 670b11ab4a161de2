# The paper's Algorithm 2: 20 stations in East Asia.
notebook: regional
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
sites:
  region: {west: 75, east: 135, south: 17, north: 55}
goal: {objective: spdop, stations: 20}
search: {method: hybrid, seed: 1, population: 150, generations: 30}
quick: {search.population: 30, search.generations: 3}
