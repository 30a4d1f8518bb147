//! Drives tiles with patches that are already in clip space, so that only setup and rasterization are timed.

use zscale_raster::{Attributes, Bins, Cull, Depth, DepthFormat, EMPTY_DEPTH, Fragments, Grid, Item, Layout, Opacity};
use zscale_raster::{Patch, Plan, Purpose, Readout, Rect, Role, Shaded, ShaderId, Shape, Source, Surface, Tile};
use zscale_simd::{Simd, WIDTH};

/// The cells along a sheet's side: 64 vertices and 98 triangles, a full cluster.
pub const CELLS: u32 = 7;
/// The picture's side, a multiple of every sheet's.
pub const SIDE: u32 = 448;

/// A picture's worth of sheets, binned.
pub struct Sheets {
    simd: Simd,
    msaa: bool,
    grid: Grid,
    bins: [Bins; 1],
    tile: Tile,
    patches: Patches,
}

impl Sheets {
    /// A sheet in each square of `pitch` pixels, from `start` within it, its cells spanned by `across` and `down`.
    pub fn new(simd: Simd, msaa: bool, pitch: u32, start: [f32; 2], across: [f32; 2], down: [f32; 2]) -> Self {
        let grid = Grid::new([SIDE; 2], msaa, DepthFormat::default());
        let (mut bins, mut patches, count) = (Bins::default(), Vec::new(), SIDE / pitch);
        bins.reset(&grid);
        for index in 0..count * count {
            let min = [index % count * pitch, index / count * pitch].map(|at| at as u16);
            let corner = [0, 1].map(|axis| (i32::from(min[axis]) - grid.origin[axis]) as f32 + start[axis]);
            patches.push(sheet(corner, across, down));
            let rect = Rect { min, max: min.map(|at| at + pitch as u16) };
            bins.push(
                &grid,
                Item {
                    name: [index, 0, 0],
                    list: 0,
                    entry: index,
                    nearest: Depth(0),
                    rect,
                    blended: false,
                    points: false,
                },
            );
        }
        Self {
            simd,
            msaa,
            grid,
            bins: [bins],
            tile: Tile::new(simd),
            patches: Patches { all: patches, in_tile: Vec::new() },
        }
    }

    pub fn triangles(&self) -> u64 {
        self.patches.all.iter().map(|patch| patch.primitive_count as u64).sum()
    }

    /// Draws the depth of every tile. Returns whether any sample was covered.
    pub fn draw(&mut self) -> bool {
        (0..self.grid.tile_count()).fold(false, |drew, index| drew | self.draw_tile(index).picture.drew)
    }

    pub fn covers_all(&mut self) -> bool {
        let (simd, mut readout) = (self.simd, Readout::default());
        (0..self.grid.tile_count()).all(|index| {
            readout.depth(simd, &self.draw_tile(index).picture).rows().all(|row| !row.contains(&EMPTY_DEPTH))
        })
    }

    fn draw_tile(&mut self, index: usize) -> &mut Tile {
        self.tile.draw(
            &self.grid,
            index,
            &self.bins,
            (Some(Plan { msaa: self.msaa, ..Plan::default() }), None),
            &mut self.patches,
        );
        &mut self.tile
    }
}

fn sheet(corner: [f32; 2], across: [f32; 2], down: [f32; 2]) -> Patch {
    let side = CELLS as usize + 1;
    let mut patch = Patch { rows: side * side / WIDTH, ..Patch::default() };
    for vertex in 0..side * side {
        let (column, row) = ((vertex % side) as f32, (vertex / side) as f32);
        let [x, y] = [0, 1].map(|axis| corner[axis] + column * across[axis] + row * down[axis]);
        for (values, value) in patch.position.iter_mut().zip([x, y, 0.5 + 0.01 * (column - row), 1.0]) {
            values[vertex / WIDTH].0[vertex % WIDTH] = value.to_bits();
        }
    }
    for above in (0..CELLS * CELLS).map(|cell| cell + cell / CELLS) {
        let below = above + CELLS + 1;
        for [a, b, c] in [[above, below, above + 1], [above + 1, below, below + 1]] {
            patch.primitives[patch.primitive_count] = a | b << 6 | c << 12;
            patch.primitive_count += 1;
        }
    }
    patch
}

struct Patches {
    all: Vec<Patch>,
    in_tile: Vec<usize>,
}

impl Source for Patches {
    fn begin_tile(&mut self, items: &[Item]) {
        self.in_tile.clear();
        self.in_tile.extend(items.iter().map(|item| item.entry as usize));
    }

    fn surface(&self, _: usize, _: Role) -> Option<Surface> {
        Some(Surface { opacity: Opacity::Opaque, shader: ShaderId(0), layout: Layout::default() })
    }

    fn patch(&mut self, item: usize, patch: &mut Patch) -> Shape {
        *patch = Patch { ..self.all[self.in_tile[item]] };
        Shape::Triangles(Cull::None)
    }

    fn attributes(&mut self, _: usize, _: ShaderId, _: Attributes) {
        unreachable!("depth needs no attributes");
    }

    fn shade(&mut self, _: ShaderId, _: Purpose, _: &Fragments, _: &mut Shaded) {
        unreachable!("depth needs no shading");
    }
}
