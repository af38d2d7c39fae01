# A maze of which the vehicle knows nothing. It plans through what it has not seen, and again as
# its range finder shows the walls. The way that looks shortest is a dead end.
version: 1
map: {size: [60, 36], resolution: 0.2}
start: [4, 18, 0]
start_spread: [1, 1, 15deg]
goal: [54, 7, -90deg]
range_finder: {range: 14, rate: 4}
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.2
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
  replanning.period: 2
obstacles:
  - {box: [-2, 24, 11, 25], spread: [1, 0.5]}
  - {box: [11, -2, 12, 10], spread: [0.5, 1]}
  - {box: [24, 11, 25, 25], spread: [0.5, 0]}
  - {box: [24, 11, 48, 12]}
  - {box: [47, -1, 48, 24], spread: [0.5, 0.5]}
  - {box: [36, 25, 37, 38], spread: [0.5, 1]}
