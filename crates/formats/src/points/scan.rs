//! A point cloud while it is being read.

use zscale_geometry::{Scalars, Topology, Transform, add_scalars};
use zscale_scene::{AlphaMode, Node, Scene};
use zscale_simd::prefer_huge_pages;

use super::places::Places;
use super::{ColorColumns, Columns};
use crate::context::Context;
use crate::error::Result;
use crate::mesh::MeshData;
use crate::surface::{self, GREY, WHITE};
use crate::{LoadError, WarningKind};

/// What becomes of a point whose position is not finite.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lost {
    /// It stays a vertex, which is not drawn, and there is a warning.
    Kept,
    /// It is left out with a warning.
    Reported,
    /// It is left out. The format marks a pixel without a return in that way.
    Expected,
}

pub(crate) struct Scan {
    columns: Columns,
    lost: (Lost, u64),
    places: Places,
    normals: Vec<[f32; 3]>,
    colors: Vec<[u8; 4]>,
    /// The value of full brightness, as far as the colours so far show: 1, 255 or 65535.
    full: f64,
    scalars: Vec<Scalars>,
}

/// An empty list that has room for so many values, and for a mesh's spare ones.
fn room<T: bytemuck::Zeroable>(count: u64) -> Result<Vec<T>> {
    let mut values = crate::source::zeroed(count.saturating_add(2))?;
    // Points are read in the order of the picture, all over the list.
    prefer_huge_pages(&mut values);
    values.clear();
    Ok(values)
}

impl Scan {
    /// The caller has counted the `expected` points against the limits. More may come, or fewer.
    pub fn new(columns: Columns, expected: u64, lost: Lost) -> Result<Self> {
        Ok(Self {
            lost: (lost, 0),
            places: Places::new(room(expected)?),
            normals: room(columns.normal.map_or(0, |_| expected))?,
            colors: room(columns.color.map_or(0, |_| expected))?,
            full: 1.0,
            scalars: columns.scalars.iter().map(|_| Scalars::with_capacity(expected as usize)).collect(),
            columns,
        })
    }

    /// Adds a point. The row has every column.
    #[inline]
    pub fn push(&mut self, row: &[f64]) {
        let [x, y, z] = self.columns.position;
        let position = [row[x], row[y], row[z]];
        if !(position[0].abs() + position[1].abs() + position[2].abs()).le(&f64::from(f32::MAX)) {
            self.lost.1 += 1;
            if self.lost.0 != Lost::Kept {
                return;
            }
        }
        self.places.push(position);
        if let Some([x, y, z]) = self.columns.normal {
            self.normals.push([row[x] as f32, row[y] as f32, row[z] as f32]);
        }
        match self.columns.color {
            Some(ColorColumns::Channels([red, green, blue])) => self.push_color([row[red], row[green], row[blue]]),
            Some(ColorColumns::Bytes([red, green, blue], alpha)) => {
                self.colors.push([
                    row[red] as u8,
                    row[green] as u8,
                    row[blue] as u8,
                    alpha.map_or(0, |at| row[at] as u8),
                ]);
            }
            Some(ColorColumns::Packed(packed)) => {
                let [_, red, green, blue] = (row[packed] as i64 as u32).to_be_bytes();
                self.colors.push([red, green, blue, 0]);
            }
            None => {}
        }
        for (scalars, (_, column)) in self.scalars.iter_mut().zip(&self.columns.scalars) {
            scalars.push(row[*column]);
        }
    }

    #[inline]
    fn push_color(&mut self, [red, green, blue]: [f64; 3]) {
        let most = red.max(green).max(blue);
        if most >= self.full + 1.0 && self.full < 65535.0 {
            let full = if most < 256.0 { 255.0 } else { 65535.0 };
            let dimmed = |byte: u8| (f64::from(byte) * self.full / full + 0.5) as u8;
            self.colors.as_flattened_mut().iter_mut().for_each(|byte| *byte = dimmed(*byte));
            self.full = full;
        }
        // Of 16 bits, the high byte is right whether the writer multiplied a byte by 256 or by 257.
        let (scale, half) = if self.full > 255.0 { (1.0 / 256.0, 0.0) } else { (255.0 / self.full, 0.5) };
        self.colors.push([(red * scale + half) as u8, (green * scale + half) as u8, (blue * scale + half) as u8, 0]);
    }

    /// The scene, whose one node is turned by `pose` unless the caller has said which axis is up.
    pub fn finish(self, pose: Transform, context: &Context<'_>) -> Result<Scene> {
        let Self { columns, lost: (policy, lost), places, normals, mut colors, scalars, .. } = self;
        if lost > 0 && policy != Lost::Expected {
            let message = format!("vertices that are not finite: {lost}; what uses them is not drawn");
            context.warn(WarningKind::Damaged, LoadError::malformed(message))?;
        }
        let mut scene = Scene::new();
        if places.len() == 0 {
            return Ok(scene);
        }
        let (positions, offset) = places.finish(policy != Lost::Kept);
        let data = MeshData { positions, normals, ..MeshData::default() };
        let mut mesh = data.finish(Topology::Points, None, context.options)?;
        let refused = |error: zscale_geometry::MeshError| LoadError::malformed(error.to_string());
        for ((name, _), scalars) in columns.scalars.iter().zip(scalars) {
            add_scalars(&mut mesh, name, scalars).map_err(refused)?;
        }

        // Where every record has room for a colour, black throughout means that there is none.
        let is_stated = matches!(columns.color, Some(ColorColumns::Bytes(..)));
        let has_colors = is_stated || colors.iter().any(|color| color[..3] != [0; 3]);
        let mut material = surface::plastic(if has_colors { WHITE } else { GREY });
        if has_colors {
            if settle_alpha(&mut colors) {
                material.alpha_mode = AlphaMode::Blend;
            }
            colors.shrink_to_fit();
            mesh.set_srgb_colors(colors).map_err(refused)?;
        }
        let (mesh, material) = (scene.add_mesh(mesh), scene.add_material(material));
        let transform = if context.options.stated_axis().is_none() { pose * offset } else { offset };
        scene.add_node(Node::with_mesh(mesh, material).at(transform));
        Ok(scene)
    }
}

/// Alpha that is zero throughout was never filled, and one that stops at 1 is a switch. Returns whether any is below full.
fn settle_alpha(colors: &mut [[u8; 4]]) -> bool {
    match colors.iter().map(|color| color[3]).max() {
        Some(0) => colors.iter_mut().for_each(|color| color[3] = u8::MAX),
        Some(1) => colors.iter_mut().for_each(|color| color[3] *= u8::MAX),
        _ => {}
    }
    colors.iter().any(|color| color[3] < u8::MAX)
}
