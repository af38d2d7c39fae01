# A maze of which the vehicle knows nothing. It plans through what it has not seen, and again as
# its range finder shows the walls.
version: 1
map: {size: [64, 36], resolution: 0.2}
start: [5, 6, 0]
start_spread: [1, 1, 15deg]
goal: [58, 7, -90deg]
range_finder: {range: 14, rate: 4}
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.2
obstacles:
  - {box: [16, -2, 17, 24], spread: [1, 1]}
  - {box: [-2, 13, 7, 14], spread: [0.5, 1]}
  - {box: [28, 12, 29, 38], spread: [1, 1]}
  - {box: [28, 12, 41, 13], spread: [0.5, 0]}
  - {box: [40, 12, 41, 24], spread: [0.5, 0]}
  - {box: [51, -2, 52, 24], spread: [1, 1]}
  - {disc: [45, 31, 1], spread: [1, 1]}
