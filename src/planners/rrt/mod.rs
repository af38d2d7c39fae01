//! The closed-loop RRT of Kuwata et al.
