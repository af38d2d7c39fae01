//! The parameters of the state lattice.

group! {
    pub(crate) struct Lattice in lattice {
        /// A control set to load, in Nav2's JSON or SBPL's .mprim. Empty: generate one for the vehicle.
        file: String = String::new();
        /// Metres between the nodes of a generated lattice. 0 chooses from the vehicle.
        spacing: f64 = 0.0, 0.0..=500.0;
        /// How many curvatures a node may have: 1 (straight wheels), 3 or 5. An even number counts as the next odd one.
        curvatures: u32 = 3, 1.0..=5.0;
        /// When a control set is generated, a motion is dropped if two shorter motions stay within
        /// this many node spacings of it. A higher value gives fewer motions.
        equivalence: f64 = 1.0, 0.2..=2.0;
        /// Whether a finer lattice is tried where a generated one has no path.
        refine: bool = true;
        /// Whether several motions of a path are replaced by one spiral where that is free and cheaper.
        shortcuts: bool = true;
    }
}
