//! Wavefront OBJ. Each object or group becomes a node, with one mesh for each material and kind of face in it.

mod backs;
mod contents;
mod exporter;
mod library;
mod maps;
mod mtl;
mod smoothing;
mod statements;

use std::collections::BTreeMap;

use rayon::prelude::*;
use zscale_geometry::{Mesh, Topology};
use zscale_scene::{Material, Node, Part, Scene};

use crate::context::Context;
use crate::error::Result;
use crate::mesh::{MeshData, Welder, compact, gather, recenter, triangulate};
use crate::source::Source;
use crate::surface::{self, GREY, WHITE};
use crate::text;
use contents::{Contents, NONE, Run, State};

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let (mut contents, positions) = text::narrowed(source, |source, start| contents::read(source, start, context))?;
    let (positions, transform) = recenter(positions, context)?;
    if contents.runs.is_empty() && !positions.is_empty() {
        contents.make_point_cloud(positions.len());
    }
    let materials = library::materials(&mut contents, context)?;
    contents.mark_backed(&positions);
    contents.smooth(&positions);

    // Faces without normals get a mesh of their own, which is shaded flat with no copies of its vertices.
    let mut batches = BTreeMap::<_, Vec<&Run>>::new();
    for run in &contents.runs {
        let State { group, material, topology, has_normals, backed, .. } = run.state;
        batches.entry((group, material, topology.corners(), has_normals, backed)).or_default().push(run);
    }
    let batches: Vec<_> = batches.into_values().collect();
    let material = |state: &State| materials[state.material?].as_ref();
    let build = |runs: &Vec<&Run>| mesh(&contents, &positions, runs, material(&runs[0].state), context);
    let meshes: Vec<_> =
        if batches.len() > 1 { batches.par_iter().map(build).collect() } else { batches.iter().map(build).collect() };

    let mut scene = Scene::new();
    let mut material_ids = BTreeMap::new();
    let mut nodes = BTreeMap::new();
    for (runs, mesh) in batches.iter().zip(meshes) {
        let (state, Some(mesh)) = (runs[0].state, mesh?) else { continue };
        let defined = material(&state);
        // Beside vertex colours, as beside a map, black means that they alone give the colour.
        let is_black = |material: &Material| material.base_color[..3] == [0.0; 3];
        let colors_alone = mesh.colors().is_some() && defined.is_none_or(is_black);
        let look = (defined.and(state.material), colors_alone, state.backed);
        let material = *material_ids.entry(look).or_insert_with(|| {
            let mut material =
                defined.cloned().unwrap_or_else(|| surface::plastic_under(mesh.colors().unwrap_or_default()));
            if colors_alone {
                material.base_color[..3].fill(1.0);
            }
            material.double_sided = !state.backed;
            scene.add_material(material)
        });
        let node = nodes
            .entry(state.group)
            .or_insert_with(|| Node::default().at(transform).named(&contents.groups[state.group]));
        node.parts.push(Part::new(scene.add_mesh(mesh), material));
    }
    nodes.into_values().for_each(|node| _ = scene.add_node(node));
    Ok(scene)
}

impl Contents {
    /// A file with no faces is a scan: all its vertices are points, and normals pair with them in order.
    fn make_point_cloud(&mut self, vertices: usize) {
        let has_normals = self.normals.len() == vertices;
        let all = || (0..vertices as u32).collect();
        self.columns = [all(), Vec::new(), if has_normals { all() } else { Vec::new() }];
        self.sizes = vec![vertices as u32];
        let state =
            State { group: 0, material: None, smoothing: 0, topology: Topology::Points, has_normals, backed: false };
        self.runs = vec![Run { state, faces: 0..1, corners: 0..vertices }];
    }
}

/// One mesh from runs that are alike, or `None` if they draw nothing.
fn mesh(
    contents: &Contents,
    positions: &[[f32; 3]],
    runs: &[&Run],
    material: Option<&Material>,
    context: &Context<'_>,
) -> Result<Option<Mesh>> {
    let state = runs[0].state;
    let mut data = vertices(contents, positions, runs);
    if data.colors.iter().all(|color| color[0].is_nan()) {
        data.colors = Vec::new();
    }
    let uncolored = if material.is_some() { WHITE } else { GREY };
    data.colors.iter_mut().filter(|color| color[0].is_nan()).for_each(|color| *color = uncolored);

    let sizes = runs.iter().map(|run| &contents.sizes[run.faces.clone()]).collect::<Vec<_>>().concat();
    match state.topology {
        Topology::Triangles => {
            data.indices = triangulate(data.indices, &sizes, &data.positions);
            if !state.backed {
                data.wind_by_normals();
            }
        }
        Topology::Lines => {
            let mut corners = &data.indices[..];
            let polylines = sizes.iter().filter_map(|&size| corners.split_off(..size as usize));
            data.indices = polylines.flat_map(|polyline| polyline.array_windows::<2>().flatten().copied()).collect();
        }
        _ => {}
    }
    let normal_mapped = material.and_then(|material| material.normal_map.as_ref()).map(|map| (0, map.transform));
    (!data.indices.is_empty()).then(|| data.finish(state.topology, normal_mapped, context.options)).transpose()
}

/// The distinct combinations of position, texture coordinate and normal, with one index for each corner.
fn vertices(contents: &Contents, positions: &[[f32; 3]], runs: &[&Run]) -> MeshData {
    let [position_column, uv_column, normal_column] = &contents.columns;
    let normal_column = if runs[0].state.has_normals { &normal_column[..] } else { &[] };
    let mut indices = runs.iter().map(|run| &position_column[run.corners.clone()]).collect::<Vec<_>>().concat();
    let mut sources = compact(&mut indices);

    let mut pairs = Vec::new();
    if !uv_column.is_empty() || !normal_column.is_empty() {
        // Most positions have one pair only, so the first is kept in a plain table and only the others are hashed.
        const UNSEEN: [u32; 2] = [NONE - 1; 2];
        pairs = vec![UNSEEN; sources.len()];
        let mut others = Welder::new(0);
        let mut rest = indices.iter_mut();
        for run in runs {
            for (corner, index) in run.corners.clone().zip(&mut rest) {
                let pair = [&uv_column[..], normal_column].map(|column| column.get(corner).copied().unwrap_or(NONE));
                let first = &mut pairs[*index as usize];
                if *first == UNSEEN {
                    *first = pair;
                } else if *first != pair {
                    *index = sources.len() as u32 + others.number([*index, pair[0], pair[1]]);
                }
            }
        }
        for [vertex, uv, normal] in others.into_keys() {
            sources.push(sources[vertex as usize]);
            pairs.push([uv, normal]);
        }
    }
    MeshData {
        indices,
        positions: gather(positions, &sources),
        colors: gather(&contents.colors, &sources),
        uvs: [look_up(&contents.uvs, pairs.iter().map(|pair| pair[0])), Vec::new()],
        normals: look_up(&contents.normals, pairs.iter().map(|pair| pair[1])),
        tangents: Vec::new(),
        tags: Vec::new(),
    }
}

/// The values at `indices`, with zeros for those that name nothing; or none, if all do.
fn look_up<const N: usize>(values: &[[f32; N]], indices: impl Iterator<Item = u32> + Clone) -> Vec<[f32; N]> {
    if indices.clone().all(|index| index == NONE) {
        return Vec::new();
    }
    indices.map(|index| values.get(index as usize).copied().unwrap_or([0.0; N])).collect()
}
