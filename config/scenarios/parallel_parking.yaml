# Parking a car of 4.6 m at the kerb, in a gap of about 7 m.
version: 1
map: {size: [34, 9], resolution: 0.1}
start: [4, 4.8, 0]
start_spread: [1.5, 0.5, 5deg]
goal: [15.7, 1.4, 0]
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.15
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
obstacles:
  - {box: [3.0, 0.4, 7.6, 2.2], spread: [0.2, 0.1]}
  - {box: [8.9, 0.4, 13.5, 2.2], spread: [0.2, 0.1]}
  - {box: [20.5, 0.4, 25.1, 2.2], spread: [0.2, 0.1]}
  - {box: [26.4, 0.4, 31.0, 2.2], spread: [0.2, 0.1]}
