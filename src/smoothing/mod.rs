//! The conjugate-gradient smoother of Dolgov et al.
