//! Splits primitives against the view frustum.
