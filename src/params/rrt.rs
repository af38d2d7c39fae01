//! The parameters of the closed-loop RRT.

group! {
    pub(crate) struct Rrt {
        /// Seed of the random samples.
        seed: u32 = 0;
    }
}
