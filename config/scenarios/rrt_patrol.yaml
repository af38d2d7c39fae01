# Over an hour of laps round two islands, for watching memory.
version: 1
map: {size: [80, 50], resolution: 0.2}
start: [10, 8, 0]
goals: [[70, 25, 90deg], [30, 42, 180deg], [10, 8, 0]]
laps: 85
duration: 6000
range_finder: {range: 25, rate: 2, knows_map: true}
parameters:
  planner: rrt
  limits: {forward_speed: 5, acceleration: 1.5, braking: 2, lateral_acceleration: 2}
obstacles:
  - {box: [22, 16, 34, 32]}
  - {disc: [50, 18, 5]}
  - {box: [48, 32, 54, 40], appears: 600, lasts: 1200}
