//! STL, text or binary. Stored normals are not read: they are often wrong, and flat shading needs none.
//!
//! Vertices are welded within each block of the file, on the thread that parses it. A block's table stays in cache,
//! and only the vertices on a block's rim are repeated.

mod ascii;
mod binary;
mod palette;

use zscale_scene::Scene;

use crate::context::Context;
use crate::error::Result;
use crate::format::{is_text, stl_facets};
use crate::source::Source;
use crate::text;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    // `solid` proves nothing: binary files begin with it too.
    let head = source.read(0, 1024)?;
    let fits =
        stl_facets(&head).is_some_and(|facets| HEADER_BYTES as u64 + FACET_BYTES as u64 * facets == source.len());
    let text = text::to_utf8(&head);
    // The name may be padded with zeros.
    let after_name = text.get(HEADER_BYTES..).unwrap_or_default();
    let after_name = &after_name[after_name.iter().take_while(|&&byte| byte == 0).count()..];
    let has_facets = || after_name.to_ascii_lowercase().windows(6).any(|word| word == b"vertex");
    if !fits && (is_text(&text) || is_text(after_name) && has_facets()) {
        text::narrowed(source, |source, start| ascii::read(source, start, context))
    } else {
        binary::read(source, &head, context)
    }
}
