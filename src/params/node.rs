//! The parameters of the node's inputs and outputs.

choice! {
    enum Durability {
        Any = "any",
        TransientLocal = "transient_local",
        Volatile = "volatile",
    }
}

group! {
    pub(crate) struct Node {
        /// The vehicle's frame in /tf.
        base_frame: String = "base_link".into();
        /// That of the map's publisher: `any`, `transient_local` or `volatile`. With `any`, a latched
        /// map is sent to the node twice. Read at the start only.
        map_durability: Durability = Durability::Any;
        /// Whether the node waits to be activated through the lifecycle services, and then keeps a
        /// bond with Nav2's lifecycle manager. Read at the start only.
        lifecycle: bool = false;
        /// Whether the node answers `global_costmap/clear_entirely_global_costmap`, which Nav2's
        /// behaviour trees need where no global costmap runs. Read at the start only.
        clear_costmap_service: bool = false;
        /// Whether the node offers Nav2's `navigate_to_pose` and `navigate_through_poses`, in place
        /// of bt_navigator. Read at the start only.
        navigate_actions: bool = false;
        /// Seconds for which an action's job may have no path, or be stalled, before it is given
        /// up. Pausing, giving way and waiting for the goal to clear do not count. 0 is for ever.
        job_patience: f64 = 30.0, 0.0..=86400.0;
        /// With `node.lifecycle`, the name of a costmap's node that is taken through each transition
        /// too, as Nav2's planner_server does with its own. Read at the start only.
        managed_costmap: String = String::new();
    }
}
