# An open zone with scattered obstacles, which a range finder reveals on the way.
# The seed moves the obstacles and the start.
version: 1
map: {size: [90, 50], resolution: 0.2}
start: [5, 8, 0]
start_spread: [1, 2, 0.4]
goal: [82, 42, 0]
duration: 90
range_finder: {range: 30, rate: 5, knows_map: true}
parameters:
  planner: rrt
  limits: {forward_speed: 6, acceleration: 1.5, braking: 2, lateral_acceleration: 2}
obstacles:
  - {disc: [21, 9, 2], spread: [1.5, 1.5]}
  - {box: [17, 20, 22, 23], turn: 20deg, spread: [1.5, 1.5]}
  - {disc: [20, 36, 2.5], spread: [1.5, 1.5]}
  - {box: [31, 13, 34, 19], turn: -15deg, spread: [1.5, 1.5]}
  - {disc: [33, 29, 2], spread: [1.5, 1.5]}
  - {box: [31, 40, 36, 43], spread: [1.5, 1.5]}
  - {disc: [43, 7, 2.5], spread: [1.5, 1.5]}
  - {box: [43, 20, 47, 26], turn: 35deg, spread: [1.5, 1.5]}
  - {disc: [46, 37, 2], spread: [1.5, 1.5]}
  - {box: [54, 12, 59, 15], turn: 60deg, spread: [1.5, 1.5]}
  - {disc: [57, 29, 2.5], spread: [1.5, 1.5]}
  - {box: [56, 41, 60, 45], spread: [1.5, 1.5]}
  - {disc: [69, 20, 2], spread: [1.5, 1.5]}
  - {box: [67, 33, 70, 38], turn: -30deg, spread: [1.5, 1.5]}
