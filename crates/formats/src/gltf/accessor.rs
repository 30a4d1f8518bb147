//! Typed arrays in buffers: interleaved, normalised, quantised or sparse.

use std::collections::BTreeMap;

use super::buffers::Buffers;
use super::schema::{Document, Sparse, Whole};
use crate::LoadError;
use crate::error::Result;
use crate::source::zeroed;

/// An accessor with no view is all zeros. It may be this much longer than the file's data could account for.
const FREE_ELEMENTS: usize = 1 << 20;

const WIDTHS: [(&str, usize); 5] = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];

#[derive(Clone, Copy, PartialEq)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn new(code: Whole) -> Result<Self> {
        Ok(match code.0 {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            // 5124, signed, is not glTF, but exporters use it for indices.
            5124 | 5125 => Self::U32,
            5126 => Self::F32,
            code => return Err(LoadError::malformed(format!("{code} is not a component type"))),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The index at the start of `bytes`.
    #[inline]
    fn index(self, bytes: &[u8]) -> u32 {
        match self.size() {
            1 => bytes[0].into(),
            2 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            _ => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
        }
    }
}

/// Elements whose bounds have been checked.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    stride: usize,
}

impl<'a> Elements<'a> {
    fn new(buffers: &'a Buffers<'_>, view: Whole, offset: Whole, count: usize, size: usize) -> Result<Self> {
        let (bytes, stride) = buffers.view(view)?;
        let stride = stride.unwrap_or(size);
        if stride < size {
            return Err(LoadError::malformed(format!("its elements of {size} bytes exceed the stride of {stride}")));
        }
        let span = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let bytes = bytes.get(offset.0..).and_then(|rest| rest.get(..span)).ok_or_else(|| {
            let (offset, view, held) = (offset.0, view.0, bytes.len());
            LoadError::malformed(format!(
                "it claims {count} elements of {size} bytes from byte {offset}, but bufferViews[{view}] holds {held} bytes"
            ))
        })?;
        Ok(Self { bytes, stride })
    }

    #[inline]
    fn get(&self, index: usize) -> &'a [u8] {
        &self.bytes[index * self.stride..]
    }
}

/// The elements that replace others in a sparse accessor.
struct Patches<'a> {
    count: usize,
    component: Component,
    places: Elements<'a>,
    values: Elements<'a>,
}

impl<'a> Patches<'a> {
    fn new(sparse: &Sparse, buffers: &'a Buffers<'_>, size: usize, length: usize) -> Result<Self> {
        let (count, indices, values) = (sparse.count.0, &sparse.indices, &sparse.values);
        if count > length {
            return Err(LoadError::malformed(format!("it has {count} sparse values for {length} elements")));
        }
        let component = Component::new(indices.component_type)?;
        let places = Elements::new(buffers, indices.buffer_view, indices.byte_offset, count, component.size())?;
        let values = Elements::new(buffers, values.buffer_view, values.byte_offset, count, size)?;
        let patches = Self { count, component, places, values };
        match patches.iter().find(|(place, _)| *place as usize >= length) {
            Some((place, _)) => {
                Err(LoadError::malformed(format!("its sparse index {place} lies beyond its {length} elements")))
            }
            None => Ok(patches),
        }
    }

    fn iter(&self) -> impl Iterator<Item = (u32, &'a [u8])> + use<'a> {
        let Self { count, component, places, values } = *self;
        (0..count).map(move |at| (component.index(places.get(at)), values.get(at)))
    }
}

/// Elements that a decoder has made, packed tightly.
pub struct Array {
    pub bytes: Vec<u8>,
    pub count: usize,
    pub width: usize,
    pub component_type: Whole,
}

/// What a compressed primitive holds in place of its accessors' data.
pub struct Unpacked {
    pub indices: Array,
    pub attributes: BTreeMap<String, Array>,
}

/// An accessor that is known to lie within its buffers.
pub struct Accessor<'a> {
    pub count: usize,
    width: usize,
    component: Component,
    normalized: bool,
    elements: Option<Elements<'a>>,
    patches: Option<Patches<'a>>,
}

impl<'a> Accessor<'a> {
    /// `role` is what the accessor is for, and `types` are those that the role allows.
    pub fn new(
        document: &Document,
        buffers: &'a Buffers<'_>,
        index: Whole,
        role: &str,
        types: &[&str],
    ) -> Result<Self> {
        let json = index.of(&document.accessors, "accessors")?;
        let checked = || {
            let (kind, count) = (json.r#type.to_ascii_uppercase(), json.count.0);
            let widths = WIDTHS.into_iter();
            let Some((_, width)) = widths.filter(|(name, _)| types.contains(name)).find(|(name, _)| *name == kind)
            else {
                return Err(LoadError::malformed(format!("it is {kind}, but {role} must be {}", types.join(" or "))));
            };
            let component = Component::new(json.component_type)?;
            if role == "indices" && component == Component::F32 {
                return Err(LoadError::malformed("it holds floats, but indices must be integers"));
            }
            let size = width * component.size();
            let elements = json.buffer_view.map(|view| Elements::new(buffers, view, json.byte_offset, count, size));
            if elements.is_none() && count > FREE_ELEMENTS && count > buffers.total_bytes() {
                return Err(LoadError::malformed(format!("it claims {count} elements, but has no bufferView")));
            }
            let patches = json.sparse.as_ref().map(|sparse| Patches::new(sparse, buffers, size, count));
            // Integer colours make sense only as fractions, whatever the flag says.
            let normalized = json.normalized || role.starts_with("COLOR");
            Ok(Self {
                count,
                width,
                component,
                normalized,
                elements: elements.transpose()?,
                patches: patches.transpose()?,
            })
        };
        checked().map_err(|error| error.at_item("accessors", index.0))
    }

    /// Reads a decoder's output, for which the file's accessor says only whether integers are `normalized`.
    pub fn unpacked(array: &'a Array, normalized: bool, role: &str, types: &[&str]) -> Result<Self> {
        let &Array { ref bytes, count, width, component_type } = array;
        if !WIDTHS.iter().any(|(name, allowed)| *allowed == width && types.contains(name)) {
            return Err(LoadError::malformed(format!(
                "{role} has {width} numbers, but must be {}",
                types.join(" or ")
            )));
        }
        let component = Component::new(component_type)?;
        let elements = Some(Elements { bytes, stride: width * component.size() });
        let normalized = normalized || role.starts_with("COLOR");
        Ok(Self { count, width, component, normalized, elements, patches: None })
    }

    pub fn indices(&self) -> Result<Vec<u32>> {
        self.collect(None, |bytes| self.component.index(bytes))
    }

    /// All elements, or the `chosen` ones, which rise. A component that the file lacks, a colour's alpha, is 1.
    pub fn floats<const N: usize>(&self, chosen: Option<&[u32]>) -> Result<Vec<[f32; N]>> {
        self.padded(chosen, 1.0)
    }

    /// Like [`floats`](Self::floats), with another value for a component that the file lacks.
    pub fn padded<const N: usize>(&self, chosen: Option<&[u32]>, lacking: f32) -> Result<Vec<[f32; N]>> {
        let unit = |most: f32| if self.normalized { most } else { 1.0 };
        let least = if self.normalized { -1.0 } else { f32::MIN };
        let mut values = match self.component {
            Component::F32 => self.convert(chosen, f32::from_le_bytes),
            Component::U8 => self.convert(chosen, |[byte]| f32::from(byte) / unit(255.0)),
            Component::I8 => self.convert(chosen, |[byte]| (f32::from(byte as i8) / unit(127.0)).max(least)),
            Component::U16 => self.convert(chosen, |bytes| f32::from(u16::from_le_bytes(bytes)) / unit(65535.0)),
            Component::I16 => {
                self.convert(chosen, |bytes| (f32::from(i16::from_le_bytes(bytes)) / unit(32767.0)).max(least))
            }
            Component::U32 => self.convert(chosen, |bytes| u32::from_le_bytes(bytes) as f32 / unit(u32::MAX as f32)),
        }?;
        if self.width < N {
            values.iter_mut().for_each(|value| value[self.width..].fill(lacking));
        }
        Ok(values)
    }

    fn convert<const N: usize, const SIZE: usize>(
        &self,
        chosen: Option<&[u32]>,
        component: impl Fn([u8; SIZE]) -> f32,
    ) -> Result<Vec<[f32; N]>> {
        self.collect(chosen, |bytes| {
            let components = &bytes.as_chunks().0[..self.width];
            std::array::from_fn(|at| components.get(at).map_or(0.0, |bytes| component(*bytes)))
        })
    }

    fn collect<T: bytemuck::Zeroable>(&self, chosen: Option<&[u32]>, element: impl Fn(&[u8]) -> T) -> Result<Vec<T>> {
        // One spare, which a mesh appends to each attribute.
        let mut values = zeroed(chosen.map_or(self.count, <[_]>::len) as u64 + 1)?;
        values.pop();
        if let Some(elements) = self.elements {
            for (at, value) in values.iter_mut().enumerate() {
                *value = element(elements.get(chosen.map_or(at, |chosen| chosen[at] as usize)));
            }
        }
        for (place, bytes) in self.patches.iter().flat_map(Patches::iter) {
            if let Ok(at) = chosen.map_or(Ok(place as usize), |chosen| chosen.binary_search(&place)) {
                values[at] = element(bytes);
            }
        }
        Ok(values)
    }
}
