# Reversing into a bay between two cars, from an aisle 6.5 m wide.
version: 1
map: {size: [30, 12], resolution: 0.1}
start: [4, 8.5, 0]
start_spread: [1.5, 1, 10deg]
goal: [16, 1.5, 90deg]
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.15
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
obstacles:
  - {box: [7.0, 0.5, 8.8, 5.1], spread: [0.1, 0.2]}
  - {box: [9.7, 0.5, 11.5, 5.1], spread: [0.1, 0.2]}
  - {box: [12.4, 0.5, 14.2, 5.1], spread: [0.2, 0.2]}
  - {box: [17.8, 0.5, 19.6, 5.1], spread: [0.2, 0.2]}
  - {box: [20.5, 0.5, 22.3, 5.1], spread: [0.1, 0.2]}
  - {box: [23.2, 0.5, 25.0, 5.1], spread: [0.1, 0.2]}
