//! Other people's decoders, kept from unwinding into the caller on input that they did not foresee.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::LoadError;
use crate::error::Result;

/// Runs a decoder of `what`, and reports its failure or its panic as a malformed file.
pub(crate) fn decode<T, E: Display>(what: &str, decoder: impl FnOnce() -> Result<T, E>) -> Result<T> {
    // Whatever the decoder leaves half written is dropped with the error.
    match catch_unwind(AssertUnwindSafe(|| zscale_memory::catch(decoder))) {
        Ok(Ok(Ok(decoded))) => Ok(decoded),
        Ok(Err(refusal)) => Err(refusal.into()),
        Ok(Ok(Err(cause))) => Err(LoadError::malformed(format!("the {what} cannot be decoded: {cause}"))),
        Err(_) => Err(LoadError::malformed(format!("the {what} cannot be decoded: it is damaged"))),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_an_error() {
        let error = super::decode::<(), &str>("mesh", || panic!("out of bounds")).unwrap_err();
        assert_eq!(error.message(), "the mesh cannot be decoded: it is damaged");
    }
}
