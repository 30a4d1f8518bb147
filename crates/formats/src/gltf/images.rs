//! The images behind textures. A texture may offer one in a newer encoding, and another to fall back on.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use zscale_texture::Image;

use super::buffers::{self, Buffers};
use super::schema::{Document, Texture, TextureExtensions, Whole};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::{LoadError, WarningKind, images};

/// A texture's images in the encodings that this build reads, the newest first.
pub fn sources(texture: &Texture) -> impl Iterator<Item = Whole> {
    let TextureExtensions { webp, basisu } = &texture.extensions;
    let newer = [webp.source.filter(|_| cfg!(feature = "webp")), basisu.source.filter(|_| cfg!(feature = "ktx2"))];
    newer.into_iter().chain([texture.source]).flatten()
}

/// A buffer view or a URI. Exporters often list one file once for each material that uses it.
type Origin<'a> = (Option<usize>, Option<&'a str>);

/// The images that materials use.
pub struct Pictures<'a> {
    document: &'a Document,
    decoded: BTreeMap<Origin<'a>, Result<Image>>,
    /// What they count against the limit on textures.
    pub bytes: u64,
}

impl<'a> Pictures<'a> {
    pub fn read(document: &'a Document, buffers: &Buffers<'_>, context: &Context<'_>) -> Result<Self> {
        let uses = document.materials.iter().flat_map(|material| &material.textures);
        let used: BTreeSet<usize> = uses.map(|(_, texture)| texture.index.0).collect();
        let textures = || used.iter().filter_map(|&index| Some((index, document.textures.get(index)?)));

        let mut pictures = Self { document, decoded: BTreeMap::new(), bytes: 0 };
        let (limits, mut allowance) = (&context.options.limits, context.options.limits.file_bytes);
        // A fallback is read only once what it stands in for has failed.
        loop {
            let wanted: BTreeSet<_> = textures().filter_map(|(_, texture)| pictures.untried(texture)).collect();
            if wanted.is_empty() {
                break;
            }
            let files = wanted.iter().map(|origin| match *origin {
                (Some(view), _) => buffers.view(Whole(view)).map(|(bytes, _)| Cow::Borrowed(bytes)),
                (None, Some(uri)) => buffers::fetch(uri, &mut allowance, context).map(Cow::Owned),
                (None, None) => Err(LoadError::malformed("it has neither a URI nor a bufferView")),
            });
            let decoded = images::decode_all(files.collect(), context.options)?;
            pictures.bytes += decoded.iter().flatten().map(images::bytes).sum::<u64>();
            within(pictures.bytes, "bytes of textures", limits.texture_bytes, "texture_bytes")?;
            pictures.decoded.extend(wanted.into_iter().zip(decoded));
        }
        textures().try_for_each(|(index, texture)| pictures.report(index, texture, context))?;
        Ok(pictures)
    }

    /// The first of a texture's images that could be had.
    pub fn of(&self, texture: &Texture) -> Option<&Image> {
        sources(texture).find_map(|source| self.decoded.get(&self.origin(source)?)?.as_ref().ok())
    }

    fn origin(&self, source: Whole) -> Option<Origin<'a>> {
        let image = self.document.images.get(source.0)?;
        Some((image.buffer_view.map(|view| view.0), image.uri.as_deref()))
    }

    /// The next image to try for a texture that still has none.
    fn untried(&self, texture: &Texture) -> Option<Origin<'a>> {
        let mut origins = sources(texture).filter_map(|source| self.origin(source));
        let next = origins.find(|origin| !matches!(self.decoded.get(origin), Some(Err(_))))?;
        (!self.decoded.contains_key(&next)).then_some(next)
    }

    /// Warns of the images that a texture would have used, had they been there.
    fn report(&self, index: usize, texture: &Texture, context: &Context<'_>) -> Result<()> {
        if sources(texture).next().is_none() {
            let cause = LoadError::unsupported("it has no image that this build reads, and is left out");
            return context.warn(WarningKind::Ignored, cause.at_item("textures", index));
        }
        let replaced = self.of(texture).is_some();
        for (source, origin) in sources(texture).filter_map(|source| Some((source, self.origin(source)?))) {
            let Some(Err(error)) = self.decoded.get(&origin) else { break };
            let what = origin.1.map_or("texture".into(), |uri| format!("texture {}", buffers::label(uri)));
            let what = if replaced { format!("{what}, whose fallback is drawn") } else { what };
            let kind = if replaced { WarningKind::Ignored } else { WarningKind::Missing };
            context.warn(kind, error.clone().while_reading(&what).at_item("images", source.0))?;
        }
        Ok(())
    }
}
