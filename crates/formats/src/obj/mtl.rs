//! The statements of an MTL file, as written.

use super::exporter::Exporter;
use super::statements::join_continued;
use crate::LoadError;
use crate::error::Result;
use crate::text::{self, Words, unquoted};

/// What a map is for.
#[derive(Clone, Copy)]
pub enum Slot {
    Color,
    Opacity,
    Emission,
    Roughness,
    Metalness,
    Normal,
    Bump,
}

/// The channel of a picture that a map of single values reads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Channel {
    Red,
    Green,
    Blue,
    Alpha,
    Luminance,
}

pub struct Map {
    pub name: Vec<u8>,
    pub line: u64,
    pub offset: [f32; 2],
    pub scale: [f32; 2],
    pub clamp: bool,
    pub strength: f32,
    pub channel: Option<Channel>,
}

#[derive(Default)]
pub struct Definition {
    pub name: Vec<u8>,
    pub exporter: Exporter,
    pub illumination: Option<f32>,
    pub ambient: Option<[f32; 3]>,
    pub diffuse: Option<[f32; 3]>,
    pub specular: Option<[f32; 3]>,
    pub emission: Option<[f32; 3]>,
    pub shininess: Option<f32>,
    pub dissolve: Option<f32>,
    pub transparency: Option<f32>,
    pub roughness: Option<f32>,
    pub metalness: Option<f32>,
    pub sheen: Option<f32>,
    pub clearcoat: Option<f32>,
    pub clearcoat_roughness: Option<f32>,
    pub filter: Option<[f32; 3]>,
    pub ior: Option<f32>,
    /// By [`Slot`].
    pub maps: [Option<Map>; 7],
    /// The first map that no slot takes, with its key.
    pub unused_map: Option<(String, Map)>,
}

/// The materials, and the first statement that could not be read. Unknown keys are skipped.
pub fn parse(bytes: &[u8]) -> (Vec<Definition>, Option<LoadError>) {
    let text = text::to_utf8(bytes);
    let exporter = Exporter::of(&text);
    let text = join_continued(&text);
    let mut words = Words::new(&text);
    let (mut definitions, mut trouble) = (Vec::new(), None);
    while let Some(key) = words.seek_word().then(|| words.word()).flatten() {
        // Files that were joined end to end have a byte-order mark in the middle.
        let key = key.strip_prefix(text::UTF8_MARK).unwrap_or(key).to_ascii_lowercase();
        if key == b"newmtl" {
            definitions.push(Definition { name: words.rest().to_vec(), exporter, ..Definition::default() });
        } else if let Some(Err(error)) = definitions.last_mut().map(|definition| definition.statement(&key, &mut words))
        {
            trouble.get_or_insert(error);
        }
        words.next_line();
    }
    (definitions, trouble)
}

impl Definition {
    fn statement(&mut self, key: &[u8], words: &mut Words<'_>) -> Result<()> {
        let is_blender = matches!(self.exporter, Exporter::Blender { .. });
        let mut set_map = |slot: Slot, words: &mut Words<'_>| self.maps[slot as usize] = map(words);
        match key {
            b"kd" => self.diffuse = Some(color(words)?),
            b"ks" => self.specular = Some(color(words)?),
            b"ke" => self.emission = Some(color(words)?),
            b"ns" => self.shininess = Some(scalar(words)?),
            b"d" => self.dissolve = Some(scalar(words)?),
            b"tr" => self.transparency = Some(scalar(words)?),
            b"pr" => self.roughness = Some(scalar(words)?),
            b"pm" => self.metalness = Some(scalar(words)?),
            // These only refine a material, and have other forms, such as `Tf spectral`, that are no fault.
            b"illum" => self.illumination = scalar(words).ok(),
            b"ka" => self.ambient = color(words).ok(),
            b"tf" => self.filter = color(words).ok(),
            b"ni" => self.ior = scalar(words).ok(),
            b"ps" => self.sheen = scalar(words).ok(),
            b"pc" => self.clearcoat = scalar(words).ok(),
            b"pcr" => self.clearcoat_roughness = scalar(words).ok(),
            b"map_ns" if is_blender => set_map(Slot::Roughness, words),
            b"map_refl" | b"refl" if is_blender => set_map(Slot::Metalness, words),
            b"map_kd" => set_map(Slot::Color, words),
            b"map_d" | b"map_opacity" => set_map(Slot::Opacity, words),
            b"map_ke" => set_map(Slot::Emission, words),
            b"map_pr" => set_map(Slot::Roughness, words),
            b"map_pm" => set_map(Slot::Metalness, words),
            b"norm" | b"map_norm" | b"map_kn" | b"map_normal" => set_map(Slot::Normal, words),
            b"bump" | b"map_bump" => set_map(Slot::Bump, words),
            // An ambient map repeats the colour map.
            b"map_ka" => {}
            b"disp" | b"decal" | b"refl" | [b'm', b'a', b'p', b'_', ..] if self.unused_map.is_none() => {
                self.unused_map = map(words).map(|map| (text::to_string(key).into_owned(), map));
            }
            _ => {}
        }
        Ok(())
    }
}

fn scalar(words: &mut Words<'_>) -> Result<f32> {
    if words.clone().word().is_some_and(|word| word.eq_ignore_ascii_case(b"-halo")) {
        words.word();
    }
    let value = words.number()? as f32;
    if value.is_finite() { Ok(value.max(0.0)) } else { Err(words.error("the number is not finite")) }
}

/// Three values, or one that stands for all three.
fn color(words: &mut Words<'_>) -> Result<[f32; 3]> {
    let red = scalar(words)?;
    Ok(if words.is_done() { [red; 3] } else { [red, scalar(words)?, scalar(words)?] })
}

/// A file name, which may hold spaces, with options before or after it.
fn map(words: &mut Words<'_>) -> Option<Map> {
    let mut map = Map {
        name: Vec::new(),
        line: words.line(),
        offset: [0.0; 2],
        scale: [1.0; 2],
        clamp: false,
        strength: 1.0,
        channel: None,
    };
    let line = words.rest();
    let mut words = Words::new(line);
    let mut name: Option<std::ops::Range<usize>> = None;
    while let Some(word) = words.word() {
        let named = name.is_some();
        let mut numbers = |values: &mut [f32]| {
            for value in values {
                let mut ahead = words.clone();
                // The last word is the name, even if it looks like a number.
                let Some(number) = ahead.word().and_then(text::number).filter(|_| named || ahead.peek().is_some())
                else {
                    break;
                };
                *value = if number.is_finite() { number as f32 } else { *value };
                words = ahead;
            }
        };
        match &word.to_ascii_lowercase()[..] {
            option @ (b"-o" | b"-s") => {
                let target = if option == b"-o" { &mut map.offset } else { &mut map.scale };
                numbers(target);
                numbers(&mut [0.0]);
            }
            b"-t" | b"-mm" | b"-boost" | b"-texres" => numbers(&mut [0.0; 3]),
            b"-bm" => numbers(std::slice::from_mut(&mut map.strength)),
            b"-clamp" => map.clamp = words.word().is_some_and(|word| word.eq_ignore_ascii_case(b"on")),
            b"-imfchan" => map.channel = words.word().and_then(channel),
            b"-blendu" | b"-blendv" | b"-cc" | b"-type" | b"-colorspace" => _ = words.word(),
            // A `#` begins a comment once the name has its extension, or where no name follows.
            [b'#', ..] if name.clone().map_or(!has_extension(word), |name| has_extension(&line[name])) => break,
            _ => name = Some(name.map_or(words.offset() - word.len(), |name| name.start)..words.offset()),
        }
    }
    map.name = unquoted(&line[name?]).to_vec();
    // 3ds Max and others write a bare dot for no map.
    (map.name != b".").then_some(map)
}

fn channel(letter: &[u8]) -> Option<Channel> {
    match letter.first()?.to_ascii_lowercase() {
        b'r' => Some(Channel::Red),
        b'g' => Some(Channel::Green),
        b'b' => Some(Channel::Blue),
        // The matte.
        b'm' | b'a' => Some(Channel::Alpha),
        b'l' => Some(Channel::Luminance),
        _ => None,
    }
}

fn has_extension(name: &[u8]) -> bool {
    let ending = name.rsplit(|byte| b"/\\ ".contains(byte)).next().unwrap_or(name).split(|&byte| byte == b'.').skip(1);
    ending.last().is_some_and(|ending| ending.first().is_some_and(u8::is_ascii_alphabetic))
}
