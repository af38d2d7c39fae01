# Into a zone, round its central island, and backwards into a bay between cars that are seen late.
version: 1
map: {size: [56, 32], resolution: 0.1}
start: [4, 14, 0]
start_spread: [1, 2, 0.3]
goal: [42, 1.6, 90deg]
duration: 120
range_finder: {range: 20, rate: 5, knows_map: true}
parameters:
  planner: rrt
obstacles:
  - {box: [19, 10, 28, 20], spread: [1, 1]}
  - {box: [35.5, 0.5, 37.3, 5.1], spread: [0.15, 0.3]}
  - {box: [38.3, 0.5, 40.1, 5.1], spread: [0.15, 0.3]}
  - {box: [43.9, 0.5, 45.7, 5.1], spread: [0.15, 0.3]}
  - {box: [46.7, 0.5, 48.5, 5.1], spread: [0.15, 0.3]}
  - {box: [34, 14, 52, 15]}
