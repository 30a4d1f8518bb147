//! The pages whose Rust examples are compiled and run as documentation tests.

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
mod library {}

#[cfg(doctest)]
#[doc = include_str!("../docs/animation.md")]
mod animation {}

#[cfg(doctest)]
#[doc = include_str!("../docs/golden-tests.md")]
mod golden_tests {}

#[cfg(doctest)]
#[doc = include_str!("../docs/textures.md")]
mod textures {}

#[cfg(doctest)]
#[doc = include_str!("../docs/product-shots.md")]
mod product_shots {}
