# The fewest towns from which three sun-synchronous satellites are heard at least every 90 minutes,
# and for three hours a day on average, on any day.
notebook: plan
constellation:
  - {orbit: {altitude_km: 550, ltan: "10:30"}}
  - {orbit: {altitude_km: 620, ltan: "13:30"}}
  - {orbit: {altitude_km: 693, ltan: "18:00"}}
tracking: {mask_deg: 10, k: 1, antennas: 1}
sites:
  candidates: {places: [town]}
goal:
  objective: contact
  require: {longest_gap: 90min, contact_per_day: 3h}
  any_day: true
search: {population: 4, generations: 1}
