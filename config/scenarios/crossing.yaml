# A van and then a pedestrian cross the road. The vehicle keeps its path, and gives way.
version: 1
map: {size: [56, 30], resolution: 0.2}
start: [4, 15, 0]
start_spread: [1, 0.5, 5deg]
goal: [50, 15, 0]
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.2
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
obstacles:
  - {box: [0, 0, 20, 10]}
  - {box: [0, 20, 20, 30]}
  - {box: [28, 0, 56, 10]}
  - {box: [28, 20, 56, 30]}
  - {box: [23, -9, 25, -4], spread: [1, 3], velocity: [0, 3], lasts: 14}
  - {disc: [40, 10.5, 0.3], spread: [2, 0], velocity: [0, 1], appears_within: 15, lasts: 9}
