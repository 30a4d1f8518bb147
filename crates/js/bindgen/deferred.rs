//! Which code is left to `zscale-rest.wasm`. A wrong choice costs a download, and never changes a result.
//!
//! `../tests/pages.test.js` and `.ci/packages` check what the core must draw alone.

/// How the names of its functions begin. The first three are exports.
const MODULES: &[&str] = &[
    "checkGolden",
    "draft_",
    "stage_",
    "draco_core::",
    "image::codecs::bmp",
    "image::codecs::hdr",
    "image_webp::",
    "meshoptimizer_rs::",
    "quick_xml::",
    "ruzstd::",
    "toml::",
    "toml_parser::",
    "zip::read",
    "zscale_formats::archive",
    "zscale_formats::authored",
    "zscale_formats::collada",
    "zscale_formats::dds",
    "zscale_formats::off",
    "zscale_formats::points::las",
    "zscale_formats::points::pcd",
    "zscale_formats::points::scan",
    "zscale_formats::points::table",
    "zscale_formats::scene_file",
    "zscale_formats::splats",
    "zscale_formats::threemf",
    "zscale_formats::urdf",
    "zscale_formats::xml",
    "zscale_geometry::outline",
    "zscale_geometry::section",
    "zscale_geometry::splats",
    "zscale_golden::",
    "zscale_ink::",
    "zscale_js::arrays",
    "zscale_js::materials",
    "zscale_js::nodes",
    "zscale_js::stage",
    "zscale_js::tables",
    "zscale_rays::",
    "zscale_render::drawing",
    "zscale_render::environment::prefilter",
    "zscale_render::shading::labels",
    "zscale_render::splats::data",
    "zscale_render::splats::layers",
    "zscale_render::tracing",
    "zscale_splats::",
];

/// Common paths call these in any module, to recognise a format or to drop an empty value.
const KEPT: &[&str] = &["drop_in_place", "::detect", "::by_signature", "::is_table"];

/// Judges a function by its name, and by whether it is called through a pointer.
pub fn is_deferred(name: &str, is_pointed_to: bool) -> bool {
    // A crate's name is followed by its hash, in brackets.
    let name = String::from_iter(name.split('[').map(|piece| piece.split_once(']').map_or(piece, |(_, after)| after)));
    // Generic code goes with its callers, as the compiler merges copies that are alike. Behind a pointer it has no
    // callers, and a kernel or a parallel loop has no like.
    let own = name.trim_start_matches('<');
    let is_unique = own.starts_with("rayon") || own.contains("::Arguments");
    let is_of = |module: &&str| {
        if is_pointed_to || is_unique { name.contains(module) } else { own.starts_with(module) }
    };
    MODULES.iter().any(is_of) && !KEPT.iter().any(|part| name.contains(part))
}
