//! The parameters of driving a path and of replacing it.

group! {
    pub(crate) struct Limits {
        /// Top speed forward, in metres a second.
        forward_speed: f64 = 3.0, 0.01..=100.0;
    }
}

group! {
    pub(crate) struct Replanning {
        /// Share by which a new path must be cheaper to replace one that is still valid.
        switch_margin: f64 = 0.15, 0.0..=1.0;
    }
}
