# The paper's Algorithm 1: a free count of stations on all land.
notebook: global
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
goal: {objective: coverage, stations: [60, 150]}
search: {method: hybrid, seed: 1, population: 300, generations: 30}
quick: {search.population: 18, search.generations: 3, window.step: 5min}
