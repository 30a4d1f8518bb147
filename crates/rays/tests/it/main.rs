//! Rays against mathematics.

mod keeping;
mod odd_input;
mod reference;
mod same_bits;
mod scenes;
mod watertight;
