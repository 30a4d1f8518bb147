//! Gives the maps in sight their textures, with the mipmap levels that a pass reads.
//!
//! Only drawing shows which levels those are. Where textures dwarf the picture, a pass is first drawn without them;
//! the samplers note what they missed, that is made, and the pass is drawn again. A pass counts only if it missed
//! nothing, so no pixel depends on what happened to be at hand.

use rayon::prelude::*;
use zscale_raster::Bins;
use zscale_texture::{Request, Texture, address, make_levels};

use crate::maps::BoundMap;
use crate::pass::{DataKind, Pass};

/// Drawing a pixel takes about as long as making this many texels with their mipmaps.
const TEXELS_FOR_A_PIXEL: u64 = 24;
/// The same for a cluster.
const TEXELS_FOR_A_CLUSTER: u64 = 512;
/// How much dearer shadows make a pixel.
const SHADOWED: u64 = 4;
/// An image with fewer texels than this for each pixel is likely to be read at full size.
const DWARFING: u64 = 4;

/// Makes the textures that are sure to pay, in parallel, and gives each map what its image then has.
pub(crate) fn take(maps: &mut [&mut BoundMap], pass: &Pass) {
    let pixels = pass.camera.grid.picture.size().into_iter().product::<usize>() as u64;
    let (mut sure, mut doubtful) = (Vec::new(), Vec::new());
    for bound in maps.iter() {
        let request = request(bound, 0);
        // A mask's shapes are judged by its first level, and a pick is drawn only once.
        if bound.cutoff.is_some() || pass.data == Some(DataKind::Pick) {
            sure.push(request);
        } else if Texture::of(request.image, request.encoding).is_none() {
            let dwarfs = bound.map.sampler.mipmap.is_some() && texels(&request) >= DWARFING * pixels;
            if dwarfs { &mut doubtful } else { &mut sure }.push(request);
        }
    }
    doubtful.sort_by_key(|request| address(request.image));
    let images = doubtful.chunk_by(|a, b| address(a.image) == address(b.image));
    if images.map(|requests| texels(&requests[0])).sum::<u64>() < cost_in_texels(pass, pixels) {
        sure.append(&mut doubtful);
    }
    make(maps, sure);
}

/// Gives each map every level, for rays, which may read any and are too dear to trace twice.
pub(crate) fn take_whole(maps: &mut [&mut BoundMap]) {
    let requests = Vec::from_iter(maps.iter().map(|bound| request(bound, 0)));
    make(maps, requests);
}

fn make(maps: &mut [&mut BoundMap], requests: Vec<Request>) {
    make_levels(requests);
    refresh(maps);
    let masks: Vec<_> = maps.iter_mut().filter(|bound| bound.cutoff.is_some()).collect();
    masks.into_par_iter().for_each(|bound| {
        bound.faithful = bound.texture.as_ref().and_then(|texture| texture.last_faithful_level(bound.cutoff?));
    });
}

/// Makes the levels that samplers missed. If there were any, what was drawn is wrong, and must be drawn again.
pub(crate) fn make_missed(maps: &mut [&mut BoundMap]) -> bool {
    let missed = maps.iter().filter_map(|bound| {
        let texture = bound.texture.as_ref()?;
        // A texture that falls short again gets every level, or a camera that closes in would pay at each step.
        texture.missed().map(|level| request(bound, if texture.is_empty() { level } else { 0 }))
    });
    let requests: Vec<_> = missed.collect();
    if requests.is_empty() {
        return false;
    }
    make_levels(requests);
    refresh(maps);
    true
}

fn refresh(maps: &mut [&mut BoundMap]) {
    for bound in maps {
        bound.texture = Some(Texture::of_or_empty(&bound.map.image, bound.encoding));
    }
}

fn request<'a>(bound: &BoundMap<'a>, finest: u32) -> Request<'a> {
    Request { image: &bound.map.image, encoding: bound.encoding, finest }
}

fn texels(request: &Request) -> u64 {
    u64::from(request.image.width()) * u64::from(request.image.height())
}

/// The texels that could be made in the time that a pass takes.
fn cost_in_texels(pass: &Pass, pixels: u64) -> u64 {
    let shadowed = pass.color.is_some_and(|color| color.lights.shadows.is_some());
    let clusters = pass.sight.bins.iter().map(Bins::item_count).sum::<usize>() as u64;
    pixels * TEXELS_FOR_A_PIXEL * if shadowed { SHADOWED } else { 1 } + clusters * TEXELS_FOR_A_CLUSTER
}
