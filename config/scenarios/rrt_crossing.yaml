# A junction where the vehicle may not stop, with cars from both sides. The seed shifts their timing.
version: 1
map: {size: [90, 40], resolution: 0.2}
start: [5, 20, 0]
start_spread: [2, 0.5, 0.05]
goal: [82, 20, 0]
duration: 90
parameters:
  planner: rrt
  limits: {forward_speed: 6, acceleration: 1.5, braking: 2, lateral_acceleration: 2}
restricted:
  - {box: [40, 0, 50, 40]}
obstacles:
  - {box: [0, 0, 40, 16.5]}
  - {box: [0, 23.5, 40, 40]}
  - {box: [50, 0, 90, 16.5]}
  - {box: [50, 23.5, 90, 40]}
  - {box: [46.6, -27, 48.4, -22.4], velocity: [0, 5], spread: [0.3, 6]}
  - {box: [41.6, 76, 43.4, 80.6], velocity: [0, -6], spread: [0.3, 8]}
  - {box: [46.6, -52, 48.4, -47.4], velocity: [0, 5], spread: [0.3, 6]}
