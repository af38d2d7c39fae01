//! The state lattice of Pivtoraiko and Kelly.
