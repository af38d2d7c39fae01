# A crate falls on the path, about 6 m ahead of the bumper of a vehicle at full speed.
version: 1
map: {size: [56, 16], resolution: 0.1}
start: [4, 8, 0]
start_spread: [1, 0.5, 5deg]
goal: [50, 8, 0]
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.2
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
obstacles:
  - {box: [27, 7, 29, 9], spread: [3, 0.7], appears_within: 10.5}
