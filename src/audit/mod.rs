//! The guarantees, checked independently of the simplifier.
