//! Paths and expressions that openusd would accept, and then never finish with.

use crate::LoadError;
use crate::error::Result;

/// Expressions in backquotes are parsed and evaluated by recursion.
pub fn check_expression(text: &[u8], is_variable: bool) -> Result<()> {
    match text {
        [b'`', ..] if is_variable => Err(LoadError::unsupported("a variable that is itself an expression is not read")),
        [b'`', ..] if text.len() > 1024 => Err(LoadError::unsupported("an expression is longer than 1024 bytes")),
        _ => Ok(()),
    }
}

/// To openusd, a path with a stray brace, or with a prim after a property, is its own parent.
pub fn check_path(path: &str) -> Result<()> {
    let (mut is_in_variant, mut is_in_property) = (false, false);
    let is_sound = path.trim_start_matches("./").trim_start_matches("../").bytes().all(|byte| {
        match (byte, is_in_variant) {
            (b'{' | b'/', _) if is_in_property || is_in_variant => return false,
            (b'}', false) | (b'[' | b']', _) => return false,
            (b'{' | b'}', _) => is_in_variant = !is_in_variant,
            (b'.', false) => is_in_property = true,
            _ => {}
        }
        true
    });
    if is_sound && !is_in_variant { Ok(()) } else { Err(LoadError::malformed(format!("{path:?} is not a valid path"))) }
}
