//! The parameters of the node's inputs and outputs.

group! {
    pub(crate) struct Node {
        /// The vehicle's frame in /tf.
        base_frame: String = "base_link".into();
    }
}
