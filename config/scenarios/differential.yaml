# A differential platform goes into a dead-end aisle, backs out since it cannot turn there, and turns in a corner.
version: 1
map: {size: [14, 9], resolution: 0.05}
start: [1.5, 1.5, 180deg]
parameters:
  vehicle: {steering: differential, wheelbase: 0, front_overhang: 0.6, rear_overhang: 0.6, width: 0.7, margin: 0.06}
  limits: {forward_speed: 1.2, reverse_speed: 0.5, acceleration: 0.6, braking: 0.8, yaw_rate: 0.9, yaw_acceleration: 1.2}
  replanning: {arrival_distance: 0.1, stop_distance: 0.3}
goals:
  - [6.55, 7.8, 90deg]
  - [12.6, 7.6, -90deg]
obstacles:
  - {box: [2, 3.5, 6, 9]}
  - {box: [7.1, 3.5, 11.6, 9]}
  - {box: [4, 0, 14, 1.7]}
