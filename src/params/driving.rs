//! The parameters of driving a path and of replacing it.

use std::f64::consts::PI;

use super::declare::Radians;

group! {
    pub(crate) struct Limits in limits {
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
        /// The largest change of acceleration that the controller commands, in m/s³, except in
        /// emergency braking. With 0, a car reaches `limits.acceleration` in 0.2 s, and a smaller
        /// vehicle sooner.
        jerk: f64 = 0.0, 0.0..=1e4;
        /// The highest yaw rate, in radians a second. 0 means 0.8 for a vehicle that turns on the
        /// spot, and no limit for other vehicles.
        yaw_rate: Radians = 0.0, 0.0..=100.0;
        /// The largest change of the yaw rate, in radians a second², except in emergency braking. 0
        /// means 1 for a vehicle that turns on the spot, and no limit for other vehicles.
        yaw_acceleration: Radians = 0.0, 0.0..=1e3;
        /// Top speed of the body's fastest corner, in metres a second. 0 is the faster gear's top speed for a
        /// vehicle that turns on the spot, and no limit for any other.
        corner_speed: f64 = 0.0, 0.0..=100.0;
        /// Top speed of the steered wheel, in metres a second. 0 is the faster gear's top speed for a
        /// tricycle, and no limit for any other.
        wheel_speed: f64 = 0.0, 0.0..=100.0;
        /// How fast the steered wheels turn, in radians a second.
        steering_rate: Radians = 0.6, 0.01..=100.0;
        /// Time constant with which the steered wheels follow their command, in seconds. For a
        /// differential vehicle, it is the time constant of the driven curvature.
        steering_lag: f64 = 0.1, 0.0..=5.0;
    }
}

group! {
    pub(crate) struct Replanning in replanning {
        /// A new path replaces a valid path only if it is cheaper by this share: 0.15 is 15%. Raise
        /// it if the vehicle changes its path too often.
        switch_margin: f64 = 0.15, 0.0..=1.0;
        /// The least seconds between searches for a better path. 0 searches on every map.
        /// A blocked path is always replaced at once.
        period: f64 = 0.0, 0.0..=3600.0;
        /// When a moving vehicle gets a new path, the next part of its old path stays: what it
        /// drives in this many seconds, plus its braking distance.
        commit_time: f64 = 0.5, 0.0..=60.0;
        /// A vehicle that is more than this many metres beside its path has left it, and gets a new
        /// path. 0 uses a third of the vehicle's width.
        max_deviation: f64 = 0.0, 0.0..=100.0;
        /// Metres from the path's end within which a vehicle at rest has arrived.
        arrival_distance: f64 = 0.25, 0.001..=100.0;
        /// Radians from the path's final heading within which a vehicle at rest has arrived.
        arrival_heading: Radians = 0.1, 0.001..=PI;
        /// The vehicle counts as standing up to this speed, in metres a second. Set it above the
        /// odometry's noise. In a turn on the spot, the same number applies to the yaw rate.
        rest_speed: f64 = 0.02, 0.0..=1.0;
        /// The path is withdrawn when the odometry is older than this many seconds. 0 is never.
        odometry_timeout: f64 = 2.0, 0.0..=3600.0;
        /// The path is withdrawn when a link of /tf is older than this many seconds, if that link
        /// places the vehicle, a mask, a sensor or the moving obstacles. 0 is never.
        transform_timeout: f64 = 2.0, 0.0..=3600.0;
        /// The path is withdrawn when neither a map nor a patch has come for this many seconds.
        /// Leave it 0, which is never, for a map that is sent once.
        map_timeout: f64 = 0.0, 0.0..=3600.0;
        /// The path is withdrawn when the last list of moving obstacles is older than this many
        /// seconds. It applies once a list has come. 0 is never.
        obstacle_timeout: f64 = 2.0, 0.0..=3600.0;
        /// The path is withdrawn when a topic's last scan, point cloud or local map is older than
        /// this many seconds. It applies once the topic has been heard. 0 is never.
        sensor_timeout: f64 = 1.0, 0.0..=3600.0;
        /// With `use_sim_time`, the seconds of wall time for which /clock may be silent. 0 sets no
        /// limit.
        clock_timeout: f64 = 2.0, 0.0..=3600.0;
        /// Metres by which the vehicle stops short of what blocks its path, where it has the room.
        stop_distance: f64 = 0.5, 0.0..=100.0;
        /// Seconds for which moving obstacles are predicted.
        obstacle_horizon: f64 = 8.0, 0.1..=120.0;
        /// Seconds that must lie between the vehicle and a moving obstacle at the same place.
        obstacle_time_gap: f64 = 1.0, 0.0..=60.0;
        /// Metres that the body keeps from moving obstacles, on top of `vehicle.margin`.
        obstacle_clearance: f64 = 0.3, 0.0..=10.0;
        /// The speed at which a newly seen obstacle, such as a person, may move towards the
        /// vehicle, in metres a second. The vehicle passes slowly enough to stop in time. 0 assumes
        /// that all obstacles stand still.
        walking_speed: f64 = 1.4, 0.0..=20.0;
        /// Seconds for which a cell counts as newly seen, for `replanning.walking_speed`, after it
        /// changes from free to blocked.
        appearance_time: f64 = 5.0, 0.0..=3600.0;
    }
}
