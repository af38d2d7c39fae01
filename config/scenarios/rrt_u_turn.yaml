# A blocked road of 9 m, where the car needs 12.5 m to turn in one go. The goal is in the other lane.
version: 1
map: {size: [60, 13], resolution: 0.1}
start: [36, 4.3, 0]
start_spread: [3, 0.4, 0.05]
goal: [10, 8.7, 180deg]
duration: 120
parameters:
  planner: rrt
obstacles:
  - {box: [0, 0, 60, 2]}
  - {box: [0, 11, 60, 13]}
  - {box: [47, 2, 49, 11], spread: [1, 0]}
