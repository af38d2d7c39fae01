# A sweeper whose two axles steer goes round an island and into a bay.
version: 1
map: {size: [26, 16], resolution: 0.05}
start: [3, 3, 0]
parameters:
  vehicle: {steering: four_wheel, wheelbase: 1.8, front_overhang: 0.6, rear_overhang: 0.6, width: 1.3, min_turning_radius: 1.6, margin: 0.1}
  limits: {forward_speed: 2.5, reverse_speed: 1.2, steering_rate: 0.7}
goals:
  - [10, 9.5, 180deg]
  - [4, 13.9, 90deg]
obstacles:
  - {box: [0, 5.5, 19, 7.5]}
  - {box: [0, 12, 3, 16]}
  - {box: [5, 12, 26, 16]}
