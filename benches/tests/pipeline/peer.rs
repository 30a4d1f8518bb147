//! Draws a case with llvmpipe. Its y is negated, so that OpenGL's window coordinates and rows count as ours do.
#![allow(unsafe_code, reason = "every OpenGL call is a foreign call")]

use glow::{HasContext, PixelPackData, PixelUnpackData};
use zscale::pipeline::{ClipDepth, Compare, Equation, Face, Factor, Format, Primitive, StencilOp, Winding};
use zscale::{Filter, Sampler, Wrap};
use zscale_benches::gl::{Context, GlError, Target};

use crate::case::*;

const VERTEX: &str = "#version 330 core
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 values;
    uniform bool zero_to_one; uniform float point_size;
    out vec4 smoothed; flat out vec4 faceted; noperspective out vec4 linear;
    void main() {
        vec4 clip = position + float(gl_InstanceID) * vec4(0.125, -0.0625, 0.0, 0.0);
        gl_Position = vec4(clip.x, -clip.y, zero_to_one ? 2.0 * clip.z - clip.w : clip.z, clip.w);
        gl_PointSize = point_size;
        smoothed = faceted = linear = values;
    }";

const FRAGMENT: &str = "
    in vec4 smoothed; flat in vec4 faceted; noperspective in vec4 linear;
    uniform sampler2D picture; uniform samplerCube cube; uniform sampler2DShadow shadow;
    layout(location = 0) out vec4 first;
    layout(location = 1) out vec4 second;
    void main() {
        vec4 color = smoothed;
        if (LOOK == 1) color = faceted;
        if (LOOK == 2) color = linear;
        if (LOOK == 3) color = vec4(dFdx(smoothed.r), dFdy(smoothed.r), dFdx(linear.g), dFdy(linear.g));
        if (LOOK == 4) color.r = float(gl_FrontFacing);
        if (LOOK == 5) color = vec4(gl_FragCoord.xy / 256.0, gl_FragCoord.zw);
        if (LOOK == 6) color = texture(picture, smoothed.xy);
        if (LOOK == 7) color = texture(cube, smoothed.xyz);
        if (LOOK == 8) color.r = texture(shadow, smoothed.xyz);
        if (LOOK == 9 && color.r > 0.5) discard;
        if (LOOK == 11) {
            color = vec4(0.0);
            for (float along = -15.5; along < 16.0; along++)
                color += textureLod(picture, smoothed.xy + dFdy(smoothed.xy) * along / 32.0, 0.0) / 32.0;
        }
        #if LOOK == 10
        gl_FragDepth = color.g;
        #endif
        first = color;
        second = color.abgr;
    }";

/// Defines a list of all of an enum's values, and a function that gives OpenGL's name for one.
macro_rules! names {
    ($list:ident, $function:ident, $kind:ident: $($ours:ident $theirs:ident),*) => {
        pub const $list: &[$kind] = &[$($kind::$ours),*];

        fn $function(value: $kind) -> u32 {
            [$(glow::$theirs),*][$list.iter().position(|&listed| listed == value).unwrap()]
        }
    };
}

names!(COMPARES, compare, Compare: Never NEVER, Less LESS, Equal EQUAL, LessEqual LEQUAL, Greater GREATER,
    NotEqual NOTEQUAL, GreaterEqual GEQUAL, Always ALWAYS);
names!(OPERATIONS, operation, StencilOp: Keep KEEP, Zero ZERO, Replace REPLACE, Increment INCR, Decrement DECR,
    Invert INVERT, IncrementWrap INCR_WRAP, DecrementWrap DECR_WRAP);
names!(EQUATIONS, equation, Equation: Add FUNC_ADD, Subtract FUNC_SUBTRACT, ReverseSubtract FUNC_REVERSE_SUBTRACT,
    Min MIN, Max MAX);
names!(FACTORS, factor, Factor: Zero ZERO, One ONE, Source SRC_COLOR, OneMinusSource ONE_MINUS_SRC_COLOR,
    SourceAlpha SRC_ALPHA, OneMinusSourceAlpha ONE_MINUS_SRC_ALPHA, Destination DST_COLOR,
    OneMinusDestination ONE_MINUS_DST_COLOR, DestinationAlpha DST_ALPHA, OneMinusDestinationAlpha ONE_MINUS_DST_ALPHA,
    Constant CONSTANT_COLOR, OneMinusConstant ONE_MINUS_CONSTANT_COLOR, SourceAlphaSaturated SRC_ALPHA_SATURATE);
names!(PRIMITIVES, primitive, Primitive: Triangles TRIANGLES, TriangleStrip TRIANGLE_STRIP, TriangleFan TRIANGLE_FAN,
    Lines LINES, LineStrip LINE_STRIP, Points POINTS);
names!(FORMATS, format, Format: Srgb8 SRGB8_ALPHA8, Linear8 RGBA8, Float32 RGBA32F);
names!(FILTERS, filter, Filter: Nearest NEAREST, Linear LINEAR);
names!(WRAPS, wrap, Wrap: Repeat REPEAT, Mirror MIRRORED_REPEAT, Clamp CLAMP_TO_EDGE);

pub fn draw(gl: &Context, case: &Case) -> Result<Outcome, GlError> {
    // SAFETY: the context is current, and no call takes a pointer.
    unsafe {
        gl.enable(glow::FRAMEBUFFER_SRGB);
        gl.enable(glow::PROGRAM_POINT_SIZE);
    }
    gl.provoke_first_vertex()?;
    if let Some((format, sampler)) = case.textures {
        upload_textures(gl, format, sampler)?;
    }
    if let Some((casters, test, filter)) = &case.shadow {
        draw_shadow_map(gl, casters, *test, *filter)?;
    }
    // Only the first colour is ever multisampled.
    let (size, first) = (SIZE.map(|side| side as i32), case.formats.first().map_or(glow::RGBA8, |&ours| format(ours)));
    let resolved = gl.target(size, 0, first, glow::DEPTH24_STENCIL8)?;
    let drawn = if case.msaa { gl.target(size, 4, first, glow::DEPTH24_STENCIL8)? } else { resolved };
    // SAFETY: as above.
    unsafe {
        if let Some(&second) = case.formats.get(1) {
            let storage = Some(gl.create_renderbuffer()?);
            gl.bind_renderbuffer(glow::RENDERBUFFER, storage);
            gl.renderbuffer_storage(glow::RENDERBUFFER, format(second), size[0], size[1]);
            gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT1, glow::RENDERBUFFER, storage);
            gl.draw_buffers(&[glow::COLOR_ATTACHMENT0, glow::COLOR_ATTACHMENT1]);
        }
        clear(gl);
        case.calls.iter().try_for_each(|call| submit(gl, call, size))?;
        if case.msaa {
            set_state(gl, &Call::default(), size);
            gl.resolve(drawn, resolved);
            let ([width, height], both) = (size, glow::DEPTH_BUFFER_BIT | glow::STENCIL_BUFFER_BIT);
            gl.blit_framebuffer(0, 0, width, height, 0, 0, width, height, both, glow::NEAREST);
        }
    }
    let outcome = read(gl, resolved, &case.formats);
    gl.check().map(|()| outcome)
}

fn read(gl: &Context, Target { framebuffer, size: [width, height] }: Target, formats: &[Format]) -> Outcome {
    let read = |buffer: usize, layout: u32, kind: u32, words: usize| {
        let mut values = vec![0u32; (width * height) as usize * words];
        // SAFETY: the context is current, and each use below gives `words` whole words a pixel.
        unsafe {
            gl.bind_framebuffer(glow::READ_FRAMEBUFFER, Some(framebuffer));
            gl.read_buffer(glow::COLOR_ATTACHMENT0 + buffer as u32);
            let bytes = PixelPackData::Slice(Some(bytemuck::cast_slice_mut(&mut values)));
            gl.read_pixels(0, 0, width, height, layout, kind, bytes);
        }
        values
    };
    let colors = formats.iter().enumerate().map(|(at, &format)| match format {
        Format::Float32 => {
            let words = read(at, glow::RGBA, glow::FLOAT, 4);
            words.as_chunks::<4>().0.iter().map(|pixel| pixel.map(|bits| f32::from_bits(bits) * 255.0)).collect()
        }
        _ => read(at, glow::RGBA, glow::UNSIGNED_BYTE, 1)
            .iter()
            .map(|pixel| pixel.to_ne_bytes().map(f32::from))
            .collect(),
    });
    let both = read(0, glow::DEPTH_STENCIL, glow::UNSIGNED_INT_24_8, 1);
    Outcome {
        colors: colors.collect(),
        depth: both.iter().map(|both| f64::from(both >> 8) / f64::from(0xFF_FFFF)).collect(),
        stencil: both.iter().map(|&both| both as u8).collect(),
    }
}

fn clear(gl: &Context) {
    set_state(gl, &Call::default(), [1, 1]);
    let [red, green, blue, alpha] = CLEAR_COLOR;
    // SAFETY: the context is current, and no call takes a pointer.
    unsafe {
        gl.clear_color(red, green, blue, alpha);
        gl.clear_stencil(CLEAR_STENCIL.into());
        gl.clear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT | glow::STENCIL_BUFFER_BIT);
    }
}

fn set_state(gl: &Context, call: &Call, size: [i32; 2]) {
    // SAFETY: the context is current, and no call takes a pointer.
    unsafe {
        for (capability, on) in [
            (glow::SCISSOR_TEST, call.scissor.is_some()),
            (glow::CULL_FACE, call.cull.is_some()),
            (glow::DEPTH_TEST, call.depth.is_some()),
            (glow::POLYGON_OFFSET_FILL, call.depth_bias.is_some()),
            (glow::DEPTH_CLAMP, call.depth_clamp),
            (glow::STENCIL_TEST, call.stencil.is_some()),
            (glow::BLEND, call.blend.is_some()),
            (glow::SAMPLE_ALPHA_TO_COVERAGE, call.alpha_to_coverage),
        ] {
            if on { gl.enable(capability) } else { gl.disable(capability) }
        }
        let [x, y, width, height] = call.viewport.unwrap_or([0, 0, size[0], size[1]]);
        gl.viewport(x, y, width, height);
        let [x, y, width, height] = call.scissor.unwrap_or_default().map(|part| part as i32);
        gl.scissor(x, y, width, height);
        gl.line_width(call.width.unwrap_or(1.0));
        gl.cull_face(if call.cull == Some(Face::Front) { glow::FRONT } else { glow::BACK });
        gl.front_face(if call.front_face == Winding::Clockwise { glow::CCW } else { glow::CW });

        let (test, write) = call.depth.unwrap_or((Compare::Always, true));
        gl.depth_func(compare(test));
        gl.depth_mask(write);
        let ([near, far], [constant, slope]) =
            (call.depth_range.unwrap_or([0.0, 1.0]), call.depth_bias.unwrap_or_default());
        gl.depth_range_f64(near.into(), far.into());
        // OpenGL leaves the unit open. For 24 bits, llvmpipe's is two steps.
        gl.polygon_offset(slope, constant * (1 << 23) as f32);
        gl.stencil_mask(255);
        for (side, face) in [glow::FRONT, glow::BACK].into_iter().zip(call.stencil.into_iter().flatten()) {
            let ([reference, read, write], [fail, depth_fail, pass]) = (face.values, face.operations.map(operation));
            gl.stencil_func_separate(side, compare(face.test), reference.into(), read.into());
            gl.stencil_mask_separate(side, write.into());
            gl.stencil_op_separate(side, fail, depth_fail, pass);
        }
        if let Some([color, alpha]) = call.blend {
            let [red, green, blue, opacity] = BLEND_CONSTANT;
            gl.blend_color(red, green, blue, opacity);
            gl.blend_equation_separate(equation(color.0), equation(alpha.0));
            gl.blend_func_separate(factor(color.1), factor(color.2), factor(alpha.1), factor(alpha.2));
        }
        let [red, green, blue, alpha] = call.color_mask.unwrap_or([true; 4]);
        gl.color_mask(red, green, blue, alpha);
    }
}

fn submit(gl: &Context, call: &Call, size: [i32; 2]) -> Result<(), GlError> {
    set_state(gl, call, size);
    let program = gl.program(VERTEX, &format!("#version 330 core\n#define LOOK {}\n{FRAGMENT}", call.look as u32))?;
    let (mode, instances) = (primitive(call.primitive), call.instances.unwrap_or(1) as i32);
    // SAFETY: the context is current, all offsets are into buffers filled here, and every index names a vertex.
    unsafe {
        gl.use_program(Some(program));
        let zero_to_one = i32::from(call.clip_depth == ClipDepth::ZeroToOne);
        for (name, value) in [("picture", 0), ("cube", 1), ("shadow", 2), ("zero_to_one", zero_to_one)] {
            gl.uniform_1_i32(gl.get_uniform_location(program, name).as_ref(), value);
        }
        gl.uniform_1_f32(gl.get_uniform_location(program, "point_size").as_ref(), call.width.unwrap_or(1.0));
        gl.bind_vertex_array(Some(gl.create_vertex_array()?));
        gl.bind_buffer(glow::ARRAY_BUFFER, Some(gl.create_buffer()?));
        gl.buffer_data_u8_slice(glow::ARRAY_BUFFER, bytemuck::cast_slice(&call.vertices), glow::STATIC_DRAW);
        for attribute in 0..2 {
            gl.enable_vertex_attrib_array(attribute);
            gl.vertex_attrib_pointer_f32(attribute, 4, glow::FLOAT, false, 32, 16 * attribute as i32);
        }
        if let Some(indices) = &call.indices {
            gl.bind_buffer(glow::ELEMENT_ARRAY_BUFFER, Some(gl.create_buffer()?));
            gl.buffer_data_u8_slice(glow::ELEMENT_ARRAY_BUFFER, bytemuck::cast_slice(indices), glow::STATIC_DRAW);
            gl.draw_elements_instanced(mode, indices.len() as i32, glow::UNSIGNED_INT, 0, instances);
        } else {
            gl.draw_arrays_instanced(mode, 0, call.vertices.len() as i32, instances);
        }
    }
    Ok(())
}

fn upload_textures(gl: &Context, ours: Format, sampler: Sampler) -> Result<(), GlError> {
    let minify = match (sampler.minify, sampler.mipmap) {
        (within, None) => filter(within),
        (Filter::Nearest, Some(Filter::Nearest)) => glow::NEAREST_MIPMAP_NEAREST,
        (Filter::Nearest, Some(_)) => glow::NEAREST_MIPMAP_LINEAR,
        (_, Some(Filter::Nearest)) => glow::LINEAR_MIPMAP_NEAREST,
        (_, Some(_)) => glow::LINEAR_MIPMAP_LINEAR,
    };
    let (side, format) = (TEXTURE_SIDE as i32, format(ours) as i32);
    for (unit, kind, first, faces, wraps) in [
        (glow::TEXTURE0, glow::TEXTURE_2D, glow::TEXTURE_2D, 1, sampler.wrap),
        (glow::TEXTURE1, glow::TEXTURE_CUBE_MAP, glow::TEXTURE_CUBE_MAP_POSITIVE_X, 6, [Wrap::Clamp; 2]),
    ] {
        // SAFETY: the context is current, and each face has four bytes for each texel.
        unsafe {
            gl.active_texture(unit);
            gl.bind_texture(kind, Some(gl.create_texture()?));
            for face in 0..faces {
                let texels = texels(face as usize);
                let bytes = PixelUnpackData::Slice(Some(texels.as_flattened()));
                gl.tex_image_2d(first + face, 0, format, side, side, 0, glow::RGBA, glow::UNSIGNED_BYTE, bytes);
            }
            gl.generate_mipmap(kind);
            for (name, value) in [
                (glow::TEXTURE_MAG_FILTER, filter(sampler.magnify)),
                (glow::TEXTURE_MIN_FILTER, minify),
                (glow::TEXTURE_WRAP_S, wrap(wraps[0])),
                (glow::TEXTURE_WRAP_T, wrap(wraps[1])),
            ] {
                gl.tex_parameter_i32(kind, name, value as i32);
            }
        }
    }
    Ok(())
}

fn draw_shadow_map(gl: &Context, casters: &Call, test: Compare, how: Filter) -> Result<(), GlError> {
    let side = TEXTURE_SIDE as i32;
    // SAFETY: the context is current, and no call takes a pointer.
    unsafe {
        let texture = Some(gl.create_texture()?);
        gl.active_texture(glow::TEXTURE2);
        gl.bind_texture(glow::TEXTURE_2D, texture);
        gl.tex_storage_2d(glow::TEXTURE_2D, 1, glow::DEPTH_COMPONENT24, side, side);
        for (name, value) in [
            (glow::TEXTURE_MAG_FILTER, filter(how)),
            (glow::TEXTURE_MIN_FILTER, filter(how)),
            (glow::TEXTURE_WRAP_S, glow::CLAMP_TO_EDGE),
            (glow::TEXTURE_WRAP_T, glow::CLAMP_TO_EDGE),
            (glow::TEXTURE_COMPARE_MODE, glow::COMPARE_REF_TO_TEXTURE),
            (glow::TEXTURE_COMPARE_FUNC, compare(test)),
        ] {
            gl.tex_parameter_i32(glow::TEXTURE_2D, name, value as i32);
        }
        gl.bind_framebuffer(glow::FRAMEBUFFER, Some(gl.create_framebuffer()?));
        gl.framebuffer_texture_2d(glow::FRAMEBUFFER, glow::DEPTH_ATTACHMENT, glow::TEXTURE_2D, texture, 0);
    }
    clear(gl);
    submit(gl, casters, [side; 2])
}
