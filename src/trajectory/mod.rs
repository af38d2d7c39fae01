//! Paths in time: the speed profile, the vehicle's dynamics and the follower.
