//! Makes the levels that are asked of images, and keeps them with the image.

use std::cmp::Reverse;
use std::sync::Arc;

use rayon::prelude::*;

use crate::image::Source;
use crate::mipmaps::Picture;
use crate::{Encoding, Image, Texture, address};

/// The levels from here on take 1/256 of a texture's memory, so they are always made.
const ALWAYS_MADE: u32 = 4;

/// A call for an image's levels from `finest` on.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The image.
    pub image: &'a Image,
    /// How it is read.
    pub encoding: Encoding,
    /// The finest level that is needed.
    pub finest: u32,
}

impl Request<'_> {
    fn is_met(&self) -> bool {
        Texture::of(self.image, self.encoding).is_some_and(|texture| texture.finest <= self.finest)
    }

    /// Makes the texture, and keeps it unless another thread has meanwhile made one as good.
    fn meet(&self, picture: Picture<'_>) -> Option<()> {
        let made = Texture::zeros(self.image.size(), self.encoding, self.finest.min(ALWAYS_MADE)).filled(picture)?;
        self.image.judge(true);
        let (made, mut held) = (Arc::new(made), self.image.held());
        let slot = &mut held.textures[self.encoding as usize];
        if slot.as_ref().is_none_or(|kept| made.finest < kept.finest) {
            let texture = slot.replace(made.clone());
            let source = (made.finest == 0).then(|| std::mem::replace(&mut held.source, Source::Texture(made)));
            // What gave way is freed after unlocking.
            drop((held, texture, source));
        }
        Some(())
    }
}

impl Texture {
    /// What has been made of an image so far.
    pub fn of(image: &Image, encoding: Encoding) -> Option<Arc<Self>> {
        image.held().textures[encoding as usize].clone()
    }

    /// [`of`](Self::of), or else a texture of no levels, which notes those that it [`missed`](Self::missed).
    pub fn of_or_empty(image: &Image, encoding: Encoding) -> Arc<Self> {
        Self::of(image, encoding).unwrap_or_else(|| Arc::new(Self::empty(image.size(), encoding)))
    }

    /// An image's texture with every level, made in parallel on first use.
    pub fn prepare(image: &Image, encoding: Encoding) -> Arc<Self> {
        make_levels(vec![Request { image, encoding, finest: 0 }]);
        Self::of(image, encoding).expect("it was just made")
    }
}

/// Meets requests in parallel. Each image is decoded once, however many name it.
pub fn make_levels(mut requests: Vec<Request<'_>>) {
    requests.retain(|request| !request.is_met());
    requests.sort_by_key(|request| (address(request.image), request.encoding as u8, request.finest));
    requests.dedup_by_key(|request| (address(request.image), request.encoding));
    let same_image = |a: &Request, b: &Request| address(a.image) == address(b.image);
    let mut images: Vec<_> = requests.chunk_by(same_image).collect();
    if images.len() < 2 {
        return images.into_iter().for_each(meet_for_one_image);
    }
    // Longest first, and handed out one by one, so that no core is left with a big one at the end.
    images.sort_by_cached_key(|requests| {
        let image = requests[0].image;
        let encoded = if let Source::File(file) = image.source() { file.length() } else { 0 };
        Reverse((encoded, image.width() * image.height()))
    });
    images.into_iter().par_bridge().for_each(meet_for_one_image);
}

fn meet_for_one_image(requests: &[Request<'_>]) {
    let (image, source) = (requests[0].image, requests[0].image.source());
    if let ([request], Source::File(file)) = (requests, &source)
        && file.rows().and_then(|mut rows| request.meet(Picture::Streamed(&mut *rows))).is_some()
    {
        return;
    }
    let bytes = image.bytes_from(source);
    for request in requests {
        request.meet(Picture::Whole(bytes.as_chunks().0));
    }
}
