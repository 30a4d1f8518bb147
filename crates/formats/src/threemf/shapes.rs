//! An object's triangles and lattice as meshes, one for each look.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3, Vec4};
use zscale_geometry::{Topology, Transform};
use zscale_scene::{AlphaMode, Material, MaterialId, MeshId, Scene};

use super::bake::Oven;
use super::beams;
use super::lattice::End;
use super::layers::{Layer, Palette, Source, blend};
use super::model::Object;
use super::properties::Group;
use super::slicers::Project;
use super::strokes::Cutter;
use crate::context::Context;
use crate::error::Result;
use crate::mesh::{MeshData, compact, gather, recenter};
use crate::surface::{self, GREY, WHITE};
use crate::{LoadError, WarningKind};

/// What a mesh is drawn with.
#[derive(Clone, Copy)]
pub enum Coat {
    /// By its number, or with 0 the one that is chosen where the object is used.
    Filament(u32),
    Material(MaterialId),
}

#[derive(Clone, Default)]
pub struct Shape {
    pub transform: Transform,
    pub meshes: Vec<(MeshId, Coat)>,
}

/// What the triangles of one mesh have in common. A finish is a group and an entry of display properties.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Look {
    Filament(u32),
    Colors { finish: Option<[u32; 2]> },
    Map { number: usize, finish: Option<[u32; 2]> },
}

/// Colours and texture coordinates go by corner.
#[derive(Default)]
struct Batch {
    indices: Vec<u32>,
    colors: Vec<[f32; 4]>,
    uvs: Vec<[f32; 2]>,
}

#[derive(Default)]
struct Batches(BTreeMap<Look, Batch>);

impl Batches {
    fn of(&mut self, look: Look) -> &mut Batch {
        self.0.entry(look).or_default()
    }

    fn add_mapped(&mut self, corners: [u32; 3], (number, uvs): (usize, [Vec2; 3]), finish: Option<[u32; 2]>) {
        let batch = self.of(Look::Map { number, finish });
        batch.indices.extend(corners);
        batch.uvs.extend(uvs.map(|uv| uv.to_array()));
    }
}

pub struct Shaper<'a, 'b> {
    /// The key of the object's model part.
    pub part: &'a str,
    pub palette: Palette<'a>,
    pub project: &'a Project,
    pub oven: &'a mut Oven<'b>,
    pub context: &'a Context<'a>,
}

impl Shaper<'_, '_> {
    /// Takes an object's geometry. `in_root` says whether the project's settings for its id are meant for it.
    pub fn shape(&mut self, object: &mut Object, in_root: bool, scene: &mut Scene) -> Result<Shape> {
        let batches = self.sort(object, in_root)?;
        let mut positions = std::mem::take(&mut object.positions);
        let lattice_start = positions.len();
        let lattice = self.lattice(object)?.map(|(own, data)| {
            positions.extend(own);
            data
        });
        let (positions, transform) = recenter(positions, self.context)?;

        let mut shape = Shape { transform, meshes: Vec::new() };
        for (look, Batch { mut indices, colors, uvs }) in batches.0 {
            let mut data =
                MeshData { positions: gather(&positions, &compact(&mut indices)), indices, ..MeshData::default() };
            if !uvs.is_empty() {
                data.uvs[0] = data.split_by(|corner| uvs[corner]);
            } else if !colors.is_empty() {
                data.colors = data.split_by(|corner| colors[corner]);
            }
            shape.meshes.push(self.add(data, look, scene)?);
        }
        if let Some(mut data) = lattice.filter(|data| !data.indices.is_empty()) {
            data.positions = positions[lattice_start..].to_vec();
            let look = if data.colors.is_empty() { Look::Filament(0) } else { Look::Colors { finish: None } };
            shape.meshes.push(self.add(data, look, scene)?);
        }
        Ok(shape)
    }

    fn sort(&mut self, object: &mut Object, in_root: bool) -> Result<Batches> {
        let (indices, paints) = (std::mem::take(&mut object.indices), std::mem::take(&mut object.paints));
        let triangles = indices.as_chunks::<3>().0;
        let filaments =
            if in_root { self.project.volumes(object.id, triangles.len(), self.context)? } else { Vec::new() };
        let filament = |triangle: usize| filaments.get(triangle).copied().unwrap_or(Some(0));

        let mut cutter = Cutter::new(&mut object.positions);
        let mut painted = BTreeMap::new();
        for (triangle, code) in std::mem::take(&mut object.strokes) {
            let triangle = triangle as usize;
            if filament(triangle).is_none() || !self.project.can_paint(self.context)? {
                continue;
            }
            match cutter.cut(triangles[triangle], &code, self.context)? {
                Some(pieces) => _ = painted.insert(triangle, pieces),
                None => self.damaged(object.id, "has painted faces whose codes are broken")?,
            }
        }

        let mut batches = Batches::default();
        let (mut in_cells, mut cell_layers) = (Vec::new(), Vec::new());
        let mut is_complete = true;
        for (triangle, &corners) in triangles.iter().enumerate() {
            let Some(own) = filament(triangle) else { continue };
            let pieces = painted.remove(&triangle);
            let paint = paints.get(triangle).copied().flatten().filter(|_| pieces.is_none());
            let layers = paint.and_then(|paint| self.palette.layers(paint));
            is_complete &= paint.is_none() || layers.is_some();
            let Some(layers) = layers.filter(|layers| !layers.is_empty()) else {
                for &(corners, filament) in pieces.as_deref().unwrap_or(&[(corners, 0)]) {
                    let look = Look::Filament(if filament == 0 { own } else { filament });
                    cutter.stitch(corners, &mut batches.of(look).indices, self.context)?;
                }
                continue;
            };
            let finish = paint.and_then(|paint| self.palette.properties.finish(paint));
            if !layers.iter().any(|layer: &Layer<'_>| matches!(layer.source, Source::Texture(..))) {
                let batch = batches.of(Look::Colors { finish });
                batch.indices.extend(corners);
                batch.colors.extend(Vec3::AXES.map(|corner| blend(&layers, corner, GREY.into()).to_array()));
            } else if let Some(place) = self.oven.merge(self.part, &layers)? {
                batches.add_mapped(corners, place, finish);
            } else {
                self.context.spend_on_geometry(size_of_val(&layers[..]) as u64)?;
                in_cells.push((corners, finish));
                cell_layers.push(layers);
            }
        }
        if !is_complete {
            self.damaged(object.id, "uses colours or UVs that do not exist")?;
        }

        // Beyond a texture that does not tile, the object's own colour shows, if it has a plain one.
        let is_plain =
            |group| matches!(self.palette.properties.groups.get(&group), Some(Group::Materials(_) | Group::Colors(_)));
        let bare =
            object.default_paint.filter(|paint| is_plain(paint.group)).and_then(|paint| self.palette.color(paint, 0));
        let cells = self.oven.atlas(&cell_layers, Vec4::from(bare.unwrap_or(GREY)))?;
        in_cells
            .into_iter()
            .zip(cells)
            .for_each(|((corners, finish), place)| batches.add_mapped(corners, place, finish));
        Ok(batches)
    }

    /// The mesh has colours only if some beam or ball has a property.
    fn lattice(&self, object: &mut Object) -> Result<Option<(Vec<[f64; 3]>, MeshData)>> {
        let Some(lattice) = object.lattice.take() else { return Ok(None) };
        let (mut is_painted, mut is_complete) = (false, true);
        let color = |end: &End| {
            let color = end.paint.map(|paint| self.palette.color(paint, 0));
            is_painted |= color.is_some();
            is_complete &= color != Some(None);
            color.flatten().unwrap_or(GREY)
        };
        let (positions, mut data) = beams::surface(&lattice, color, self.context)?;
        if !is_painted {
            data.colors = Vec::new();
        }
        if !is_complete {
            self.damaged(object.id, "uses colours or UVs that do not exist")?;
        }
        Ok(Some((positions, data)))
    }

    fn add(&self, mut data: MeshData, look: Look, scene: &mut Scene) -> Result<(MeshId, Coat)> {
        let mut coat = |mut material: Material, finish: Option<[u32; 2]>| {
            if let Some([group, entry]) = finish
                && let Some(Group::Finishes(finishes)) = self.palette.properties.groups.get(&group)
                && let Some(finish) = finishes.get(entry as usize)
            {
                finish.apply(&mut material);
            }
            Coat::Material(scene.add_material(material))
        };
        let coat = match look {
            Look::Filament(number) => Coat::Filament(number),
            Look::Colors { finish } if surface::varies(&data.colors) => {
                coat(surface::plastic_under(&data.colors), finish)
            }
            Look::Colors { finish } => coat(surface::plastic(std::mem::take(&mut data.colors)[0]), finish),
            Look::Map { number, finish } => {
                let (baked, mut material) = (&self.oven.maps[number], surface::plastic(WHITE));
                material.base_color_map = Some(baked.map.clone());
                material.alpha_mode = if baked.is_clear { AlphaMode::Blend } else { AlphaMode::Opaque };
                coat(material, finish)
            }
        };
        Ok((scene.add_mesh(data.finish(Topology::Triangles, None, self.context.options)?), coat))
    }

    fn damaged(&self, object: u32, fault: &str) -> Result<()> {
        self.context.warn(WarningKind::Damaged, LoadError::malformed(format!("object {object} {fault}")))
    }
}
