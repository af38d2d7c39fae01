//! The parameters of driving a path and of replacing it.

use std::f64::consts::PI;

group! {
    pub(crate) struct Limits {
        /// Top speed forward, in metres a second.
        forward_speed: f64 = 3.0, 0.01..=100.0;
        /// Top speed in reverse, in metres a second.
        reverse_speed: f64 = 1.5, 0.01..=100.0;
        /// The most acceleration, in m/s².
        acceleration: f64 = 1.0, 0.01..=100.0;
        /// The most deceleration that is planned for, in m/s².
        braking: f64 = 1.5, 0.01..=100.0;
        /// The most deceleration where `limits.braking` would stop the vehicle too late, in m/s².
        /// A value below `limits.braking` counts as that.
        emergency_braking: f64 = 4.0, 0.01..=100.0;
        /// The most sideways acceleration in a curve, in m/s².
        lateral_acceleration: f64 = 1.5, 0.01..=100.0;
        /// The most change of acceleration that the controller commands, in m/s³, but for emergency
        /// braking. 0 reaches `limits.acceleration` in 0.2 s in a car, and sooner in a smaller vehicle.
        jerk: f64 = 0.0, 0.0..=1e4;
        /// The highest yaw rate, in radians a second. 0 is 0.8 for a vehicle that turns on the spot, and no limit for any other.
        yaw_rate: f64 = 0.0, 0.0..=100.0;
        /// The most change of the yaw rate, in radians a second², but for emergency braking. 0 is 1 for a
        /// vehicle that turns on the spot, and no limit for any other.
        yaw_acceleration: f64 = 0.0, 0.0..=1e3;
        /// Top speed of the body's fastest corner, in metres a second. 0 is the faster gear's top speed for a
        /// vehicle that turns on the spot, and no limit for any other.
        corner_speed: f64 = 0.0, 0.0..=100.0;
        /// Top speed of the steered wheel, in metres a second. 0 is the faster gear's top speed for a
        /// tricycle, and no limit for any other.
        wheel_speed: f64 = 0.0, 0.0..=100.0;
        /// How fast the steered wheels turn, in radians a second.
        steering_rate: f64 = 0.6, 0.01..=100.0;
        /// Time constant with which the steered wheels follow their command, in seconds. For a differential
        /// vehicle, that with which its curvature follows.
        steering_lag: f64 = 0.1, 0.0..=5.0;
    }
}

group! {
    pub(crate) struct Replanning {
        /// Share by which a new path must be cheaper to replace one that is still valid.
        switch_margin: f64 = 0.15, 0.0..=1.0;
        /// The least seconds between searches for a better path. 0 searches on every map.
        /// A blocked path is always replaced at once.
        period: f64 = 0.0, 0.0..=3600.0;
        /// A moving vehicle keeps this many seconds of its path, and its braking distance after them.
        commit_time: f64 = 0.5, 0.0..=60.0;
        /// Metres beside the path at which the vehicle has left it. 0 is a third of its width.
        max_deviation: f64 = 0.0, 0.0..=100.0;
        /// Metres from the path's end within which a vehicle at rest has arrived.
        arrival_distance: f64 = 0.25, 0.001..=100.0;
        /// Radians from the path's final heading within which a vehicle at rest has arrived.
        arrival_heading: f64 = 0.1, 0.001..=PI;
        /// Metres a second up to which the vehicle is at rest. Set it above the odometry's noise. On the
        /// spot, the same number bounds the yaw rate.
        rest_speed: f64 = 0.02, 0.0..=1.0;
        /// The age of the odometry, in seconds, at which the path is withdrawn. 0 is never.
        odometry_timeout: f64 = 2.0, 0.0..=3600.0;
        /// The same for each link of /tf that places the vehicle, a mask, a sensor or the moving obstacles.
        transform_timeout: f64 = 2.0, 0.0..=3600.0;
        /// The same for the map and its patches. Leave it 0 for a map that is sent once.
        map_timeout: f64 = 0.0, 0.0..=3600.0;
        /// The same for the moving obstacles, once a list of them has come.
        obstacle_timeout: f64 = 2.0, 0.0..=3600.0;
        /// The same for each scan, point cloud and local map, once one has come on its topic.
        sensor_timeout: f64 = 1.0, 0.0..=3600.0;
        /// With `use_sim_time`, the seconds of wall time for which /clock may be silent. 0 is any.
        clock_timeout: f64 = 2.0, 0.0..=3600.0;
        /// Metres by which the vehicle stops short of what blocks its path, where it has the room.
        stop_distance: f64 = 0.5, 0.0..=100.0;
        /// Seconds for which moving obstacles are predicted.
        obstacle_horizon: f64 = 8.0, 0.1..=120.0;
        /// Seconds that must lie between the vehicle and a moving obstacle at the same place.
        obstacle_time_gap: f64 = 1.0, 0.0..=60.0;
        /// Metres that the body keeps from moving obstacles, on top of `vehicle.margin`.
        obstacle_clearance: f64 = 0.3, 0.0..=10.0;
        /// Metres a second at which a cell that has just appeared may come on. The vehicle passes it
        /// no faster than it can stop before that. 0 takes every cell to stand still.
        walking_speed: f64 = 1.4, 0.0..=20.0;
        /// Seconds for which a cell that was free, and is blocked now, has just appeared.
        appearance_time: f64 = 5.0, 0.0..=3600.0;
    }
}
