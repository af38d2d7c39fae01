# A pallet mover backs its forks into a lane off a narrow aisle, and returns. It swings its wheel across to turn.
version: 1
map: {size: [18, 10], resolution: 0.05}
start: [2, 2, 0]
parameters:
  vehicle: {steering: tricycle, wheelbase: 1.25, front_overhang: 0.35, rear_overhang: 0.3, width: 0.8, margin: 0.08}
  limits: {forward_speed: 1.5, reverse_speed: 0.8, acceleration: 0.5, braking: 0.8, steering_rate: 1.2}
  controller: {interface: cmd_vel}
  replanning: {arrival_distance: 0.15}
plant: {centres_wheels: true}
goals:
  - [12.6, 7.5, -90deg]
  - [2, 2, 180deg]
  - [2, 2, 90deg]
obstacles:
  - {box: [5, 3.4, 12, 10]}
  - {box: [13.2, 3.4, 18, 10]}
  - {box: [5, 0, 18, 1]}
