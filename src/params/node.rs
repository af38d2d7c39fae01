//! The parameters of the node's inputs and outputs.

group! {
    pub(crate) struct Node {
        /// The vehicle's frame in /tf.
        base_frame: String = "base_link".into();
        /// Whether the node waits to be activated through the lifecycle services, and then keeps a
        /// bond with Nav2's lifecycle manager. Read at the start only.
        lifecycle: bool = false;
        /// Whether the node answers `global_costmap/clear_entirely_global_costmap`, which Nav2's
        /// behaviour trees need where no global costmap runs. Read at the start only.
        clear_costmap_service: bool = false;
    }
}
