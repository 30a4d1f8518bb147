//! `KHR_draco_mesh_compression`, which packs a primitive's indices and attributes together.

use std::collections::BTreeMap;

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder, PointAttribute, PointIndex};

use super::accessor::{Array, Unpacked};
use super::buffers::Buffers;
use super::schema::{Document, Draco, Primitive, Whole};
use crate::context::Context;
use crate::error::Result;
use crate::{LoadError, guard};

/// A compressed primitive that has been counted against the limits, and not yet decoded.
pub struct Packed<'a> {
    json: &'a Draco,
    bytes: &'a [u8],
    limits: DecodeLimits,
}

impl<'a> Packed<'a> {
    /// The decoder is held to about what the accessors declare. Not exactly: encoders split vertices at seams, and
    /// some exporters declare the numbers from before that.
    pub fn new(
        document: &Document,
        primitive: &Primitive,
        json: &'a Draco,
        buffers: &'a Buffers<'_>,
        context: &Context<'_>,
    ) -> Result<Self> {
        let count = |index: &Whole| Ok::<_, LoadError>(index.of(&document.accessors, "accessors")?.count.0 as u64);
        let vertices = primitive.attributes.get("POSITION").map_or(Ok(0), count)?;
        let corners = primitive.indices.as_ref().map_or(Ok(vertices), count)?;
        // An attribute has at most four numbers of four bytes.
        let vertex_bytes = 16 * json.attributes.len() as u64;
        context.spend_on_geometry(vertices.saturating_mul(vertex_bytes).saturating_add(corners.saturating_mul(4)))?;
        let points = vertices.max(corners).saturating_add(1024);
        let limits = DecodeLimits::default()
            .with_max_points(points)
            .with_max_faces(points)
            .with_max_decoded_bytes(points.saturating_mul(vertex_bytes).min(context.options.limits.geometry_bytes));
        Ok(Self { json, bytes: buffers.view(json.buffer_view)?.0, limits })
    }

    pub fn unpack(&self) -> Result<Unpacked> {
        guard::decode("Draco mesh", || {
            let (mut source, mut mesh) = (DecoderBuffer::new(self.bytes).with_limits(self.limits), Mesh::new());
            MeshDecoder::new().decode(&mut source, &mut mesh).map_err(|error| error.to_string())?;
            let mut attributes = BTreeMap::new();
            for (name, id) in &self.json.attributes {
                let attribute = u32::try_from(id.0).ok().and_then(|id| mesh.attribute_by_unique_id(id));
                let array = attribute.and_then(|attribute| array(attribute, mesh.num_points()));
                attributes.insert(name.clone(), array.ok_or_else(|| format!("it holds no usable {name}"))?);
            }
            let bytes = mesh.faces().iter().flatten().flat_map(|point| point.0.to_le_bytes()).collect();
            let indices = Array { bytes, count: 3 * mesh.num_faces(), width: 1, component_type: Whole(5125) };
            Ok::<_, String>(Unpacked { indices, attributes })
        })
    }
}

/// A value for each point. Draco stores each distinct value once, with a map from points to values.
fn array(attribute: &PointAttribute, count: usize) -> Option<Array> {
    let component_type = Whole(match attribute.data_type() {
        DataType::Int8 => 5120,
        DataType::Uint8 => 5121,
        DataType::Int16 => 5122,
        DataType::Uint16 => 5123,
        DataType::Uint32 => 5125,
        DataType::Float32 => 5126,
        _ => return None,
    });
    let width = Some(usize::from(attribute.num_components())).filter(|width| (1..=4).contains(width))?;
    let (size, stride) = (width * attribute.data_type().byte_length(), usize::try_from(attribute.byte_stride()).ok()?);
    let mut bytes = Vec::with_capacity(count * size);
    for point in 0..count as u32 {
        let start = (attribute.mapped_index(PointIndex(point)).0 as usize).checked_mul(stride)?;
        bytes.extend_from_slice(attribute.buffer().data().get(start..)?.get(..size)?);
    }
    Some(Array { bytes, count, width, component_type })
}
