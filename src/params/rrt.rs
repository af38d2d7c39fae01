//! The parameters of the closed-loop RRT.

group! {
    pub(crate) struct Rrt in rrt {
        /// Seed of the random samples.
        seed: u32 = 0;
        /// Samples in each cycle while driving. With 0, each cycle samples for `rrt.cycle_time`,
        /// and results are not repeatable.
        cycle_samples: u32 = 200, 0.0..=1e6;
        /// Seconds of sampling in each cycle, where `rrt.cycle_samples` is 0.
        cycle_time: f64 = 0.05, 0.001..=10.0;
        /// Samples that a one-off plan spends on a better path once it has one.
        refine_samples: u32 = 3000;
        /// Samples after which a one-off plan ends in any case. 0 leaves that to `time_limit`.
        max_samples: u32 = 0;
        /// The most nodes in the tree. A full tree is thinned.
        max_nodes: u32 = 20_000, 500.0..=1e6;
        /// Metres kept from blocked cells while driving, on top of `vehicle.margin`, for the
        /// controller's error. 0 is a twentieth of the vehicle's width.
        tracking_error: f64 = 0.0, 0.0..=10.0;
        /// Added cost of a metre at one vehicle's width beside the lane's centre line. It grows
        /// with the square of the offset, up to two widths.
        lane_cost: f64 = 1.0, 0.0..=1e3;
        /// Metres between the lane's boundaries, which the body does not cross once it is within
        /// them. 0 is a lane without boundaries.
        lane_width: f64 = 0.0, 0.0..=1e3;
    }
}
