//! The parameters of the node's inputs and outputs.

choice! {
    /// The durability of the map's publisher, in ROS's quality of service.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_node_map_durability(MapDurability::Volatile)?;
    /// assert_eq!(parameters.get("node.map_durability").as_deref(), Some("volatile"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum Durability {
        /// The node subscribes in both ways.
        Any = "any",
        /// The map is latched.
        TransientLocal = "transient_local",
        /// The map is not latched.
        Volatile = "volatile",
    }
}

group! {
    pub(crate) struct Node in node {
        /// The vehicle's frame in /tf.
        base_frame: String = "base_link".into();
        /// The durability of the map's publisher: `any`, `transient_local` or `volatile`. With
        /// `any`, the node receives a latched map twice. Read at the start only.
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
