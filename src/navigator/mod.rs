//! When to plan, keep, switch or stop.
