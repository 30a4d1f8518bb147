//! The rival ways of keeping a colour in the attribute word of a binary facet: five bits a channel, and one flag.

use crate::surface::{self, GREY};

const FLAG: u16 = 0x8000;

#[derive(Clone, Copy, PartialEq)]
enum Convention {
    /// VisCAM and SolidView keep blue in the low bits, and set the flag for a facet's own colour.
    VisCam,
    /// Materialise Magics puts `COLOR=` in the header, keeps red in the low bits, and clears the flag.
    Magics,
    /// MeshLab writes Magics' header and order, but sets the flag.
    MeshLab,
}

pub struct Palette {
    convention: Convention,
    /// For facets with no colour of their own.
    fallback: [f32; 4],
}

impl Palette {
    pub fn new(head: &[u8], mut attributes: impl Iterator<Item = u16>) -> Self {
        let header = &head[..80];
        let Some(at) = header[..76].windows(6).position(|word| word == b"COLOR=") else {
            return Self { convention: Convention::VisCam, fallback: GREY };
        };
        let written = &header[at + 6..];
        // MeshLab's header is the same for every model, and its colour has no alpha.
        if written.starts_with(b"\x7f\x7f\x7f MATERIAL=") {
            return Self { convention: Convention::MeshLab, fallback: GREY };
        }
        let rgba = &written[..4];
        // Blanks, digits or zeros here are a writer's padding or its own notation, not a colour.
        let is_color = rgba != [0; 4] && !rgba.iter().all(|byte| (32..127).contains(byte));
        let [red, green, blue] = [0, 1, 2].map(|channel| surface::linear_byte(rgba[channel]));
        let fallback = if is_color { [red, green, blue, 1.0] } else { GREY };

        // Magics would call all these facets plain, but nobody varies bits that mean nothing.
        let first = attributes.next().unwrap_or(0);
        let (flags, varies) =
            attributes.fold((first, false), |(all, varies), word| (all & word, varies || word != first));
        Self {
            convention: if flags & FLAG != 0 && varies { Convention::MeshLab } else { Convention::Magics },
            fallback,
        }
    }

    /// The 15 bits of a facet's own colour, if it has one.
    pub fn own(&self, attribute: u16) -> Option<u16> {
        ((attribute & FLAG == 0) == (self.convention == Convention::Magics)).then_some(attribute & !FLAG)
    }

    pub fn color(&self, attribute: u16) -> [f32; 4] {
        let Some(bits) = self.own(attribute) else { return self.fallback };
        let [low, green, high] =
            [0, 5, 10].map(|shift| surface::linear_byte((((bits >> shift & 31) * 255 + 15) / 31) as u8));
        if self.convention == Convention::VisCam { [high, green, low, 1.0] } else { [low, green, high, 1.0] }
    }

    /// The colour when all facets agree. Zeros, ones, blanks or the flag alone are filler, as is what MSVC leaves in
    /// memory that was never set. MeshLab's only filler is zero.
    pub fn sole_color(&self, attribute: u16) -> [f32; 4] {
        let is_filler = matches!(attribute, 0 | FLAG | 0xffff | 0x2020 | 0xcccc | 0xcdcd);
        if is_filler && self.convention != Convention::MeshLab { self.fallback } else { self.color(attribute) }
    }
}
