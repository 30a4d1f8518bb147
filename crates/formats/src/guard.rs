//! Other people's decoders, kept from unwinding into the caller on input that they did not foresee.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe, catch_unwind};
use std::sync::Once;

use crate::LoadError;
use crate::error::Result;

thread_local! {
    /// Whether a panic on this thread will become an error.
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a decoder of `what`, and reports its failure or its panic as a malformed file.
pub(crate) fn decode<T, E: Display>(what: &str, decoder: impl FnOnce() -> Result<T, E>) -> Result<T> {
    silence_guarded_panics();
    let was_guarded = IS_GUARDED.replace(true);
    // Whatever the decoder leaves half written is dropped with the error.
    let outcome = catch_unwind(AssertUnwindSafe(|| zscale_memory::catch(decoder)));
    IS_GUARDED.set(was_guarded);
    match outcome {
        Ok(Ok(Ok(decoded))) => Ok(decoded),
        Ok(Err(refusal)) => Err(refusal.into()),
        Ok(Ok(Err(cause))) => Err(LoadError::malformed(format!("the {what} cannot be decoded: {cause}"))),
        Err(payload) => match payload.downcast::<LoadError>() {
            Ok(error) => Err(*error),
            Err(_) => Err(LoadError::malformed(format!("the {what} cannot be decoded: it is damaged"))),
        },
    }
}

/// Ends the innermost [`decode`] with an error, from a callback whose errors the decoder would pass over.
pub(crate) fn give_up(error: LoadError) -> ! {
    panic::resume_unwind(Box::new(error))
}

/// Every other panic goes on to the hook that the program had. With `RUST_BACKTRACE` set, these do too.
fn silence_guarded_panics() {
    static ONCE: Once = Once::new();
    // A thread that is panicking may not change the hook.
    if cfg!(panic = "unwind") && !std::thread::panicking() {
        ONCE.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |panic| {
                if !IS_GUARDED.get() || std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
                    previous(panic);
                }
            }));
        });
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_an_error() {
        let error = super::decode::<(), &str>("mesh", || panic!("out of bounds")).unwrap_err();
        assert_eq!(error.message(), "the mesh cannot be decoded: it is damaged");
    }

    /// Runs itself again, since only another process shows what is printed.
    #[test]
    fn only_a_guarded_panic_is_silent() {
        if std::env::var_os("ZSCALE_TEST_PANICS").is_some() {
            super::decode::<(), &str>("mesh", || panic!("the decoder's")).unwrap_err();
            panic!("the program's");
        }
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        command.args(["only_a_guarded_panic_is_silent", "--nocapture"]);
        let output = command.env("ZSCALE_TEST_PANICS", "1").env("RUST_BACKTRACE", "0").output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        assert!(printed.contains("the program's") && !printed.contains("the decoder's"), "{printed}");
    }
}
