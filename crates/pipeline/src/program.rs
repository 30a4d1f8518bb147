//! The loops around a user's shader, which hide its types from all that follows.

use zscale_raster::ordered::ShaderResults;
use zscale_raster::{Fragments, VertexColumn};
use zscale_simd::{Kernel, Simd, WIDTH};

use crate::lanes::{self, Float, LaneShader, Lanes, Mask};
use crate::output::Results;
use crate::varyings::BUILT_IN;
use crate::{Fragment, FragmentShader, Invocation, Output, Reader, Varyings, VertexShader, Writer};

/// One run of a vertex shader.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Corner {
    pub vertex: u32,
    pub instance: u32,
}

/// A batch of one draw's fragments.
pub(crate) struct Inputs<'a> {
    pub fragments: &'a Fragments,
    /// The pixel that positions count from.
    pub origin: [f32; 2],
    /// Window depth where c / w is 0, and its change from there to 1.
    pub depth: [f32; 2],
    /// Whether a counter-clockwise triangle faces the front, and whether a clockwise one does.
    pub front: [bool; 2],
}

impl Inputs<'_> {
    /// A bit for each of a row's fragments that faces the front.
    #[inline(always)]
    fn front_facing(&self, row: usize) -> u16 {
        let clockwise = self.fragments.clockwise[row];
        (if self.front[0] { !clockwise } else { 0 }) | if self.front[1] { clockwise } else { 0 }
    }
}

/// A shader with its vertices.
pub(crate) trait Program: Send + Sync {
    /// Fills clip-space positions and the shader's own varyings, for at most a patch of valid corners.
    fn vertices(&self, corners: &[Corner], positions: &mut [VertexColumn; 4], varyings: &mut [VertexColumn]);

    fn fragments(&self, simd: Simd, inputs: &Inputs, shaded: &mut ShaderResults);
}

pub(crate) type FragmentLoop<S> = fn(&S, Simd, &Inputs, &mut ShaderResults);

pub(crate) struct Bound<'a, S: VertexShader> {
    pub shader: S,
    pub vertices: &'a [S::Vertex],
    pub fragments: FragmentLoop<S>,
}

impl<S: VertexShader> Program for Bound<'_, S> {
    fn vertices(&self, corners: &[Corner], positions: &mut [VertexColumn; 4], varyings: &mut [VertexColumn]) {
        let varyings = &mut varyings[..S::Varyings::FLOATS];
        for (at, corner) in corners.iter().enumerate() {
            let invocation = Invocation { index: corner.vertex, instance: corner.instance };
            let (position, values) = self.shader.vertex(&self.vertices[corner.vertex as usize], invocation);
            position.write(&mut Writer::new(positions, at));
            values.write(&mut Writer::new(varyings, at));
        }
    }

    fn fragments(&self, simd: Simd, inputs: &Inputs, shaded: &mut ShaderResults) {
        (self.fragments)(&self.shader, simd, inputs, shaded);
    }
}

/// Defines a [`FragmentLoop`] that runs `$shade` for each row, in code compiled for the level.
macro_rules! fragment_loop {
    ($name:ident, $trait:ident, |$shader:ident, $inputs:ident, $columns:ident, $row:ident, $results:ident| $shade:block) => {
        pub(crate) fn $name<S: $trait>(shader: &S, simd: Simd, inputs: &Inputs, shaded: &mut ShaderResults) {
            // As arguments, these are known not to alias.
            #[inline(always)]
            #[allow(clippy::extra_unused_type_parameters)]
            fn rows<S: $trait, L: Lanes>($shader: &S, $inputs: &Inputs, shaded: &mut ShaderResults) {
                let $columns = &$inputs.fragments.varyings[..BUILT_IN + S::Varyings::FLOATS];
                let $results = &mut Results::default();
                for $row in 0..$inputs.fragments.rows {
                    $shade
                    $results.store(S::Output::KIND, shaded, $row);
                }
            }

            struct Rows<'a, S>(&'a S, &'a Inputs<'a>, &'a mut ShaderResults);

            impl<S: $trait> Kernel for Rows<'_, S> {
                type Output = ();

                #[inline(always)]
                fn run<L: Lanes>(self) {
                    rows::<S, L>(self.0, self.1, self.2);
                }
            }
            shaded.colors.resize(shaded.colors.len().max(S::Output::KIND.colors), Default::default());
            simd.run(Rows(shader, inputs, shaded));
        }
    };
}

// The compiler can often vectorise this loop too, where it inlines the shader.
fragment_loop!(shade_plainly, FragmentShader, |shader, inputs, columns, row, results| {
    let (front_facing, [x, y]) = (inputs.front_facing(row), &inputs.fragments.position);
    let (x, y, origin, depth) = (x[row], y[row], inputs.origin, inputs.depth);
    for lane in 0..WIDTH {
        let ([c, w], varyings) = <([f32; BUILT_IN], S::Varyings)>::read(&mut Reader::new(columns, row, lane));
        let fragment = Fragment {
            position: [x.float(lane) + origin[0], y.float(lane) + origin[1]],
            depth: c / w * depth[1] + depth[0],
            w,
            front_facing: front_facing >> lane & 1 != 0,
        };
        shader.fragment(varyings, fragment).put(results, lane);
    }
});

fragment_loop!(shade_lanes, LaneShader, |shader, inputs, columns, row, results| {
    let ([c, w], varyings) = <([f32; BUILT_IN], S::Varyings)>::read_wide::<L>(&mut Reader::new(columns, row, 0));
    let fragments = lanes::Fragments {
        position: zscale_simd::each!(axis in 2 => Float(inputs.fragments.position[axis][row].f32() + inputs.origin[axis])),
        depth: c / w * inputs.depth[1] + inputs.depth[0],
        w,
        front_facing: Mask(zscale_simd::Mask::from_bits(inputs.front_facing(row))),
    };
    S::Output::put_wide(shader.fragment(varyings, fragments), results);
});
