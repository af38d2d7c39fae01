//! The parameters of the state lattice.

group! {
    pub(crate) struct Lattice {
        /// A control set to load, in Nav2's JSON or SBPL's .mprim. Empty: generate one for the vehicle.
        file: String = String::new();
    }
}
