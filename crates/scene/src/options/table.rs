//! The options. A row here gives an option its builder method, its flag and its key in scene files.

use zscale_geometry::{DepthBits, Transform};

use super::checks::{any, field_of_view, moderate, rigid};
use super::derived::{AUTO_EXPOSURE, AUTO_HEIGHT};
use super::points::{AUTO_SIZE, COLOR_MAPS, ColorMap, PointShape};
use super::rows::options;
use super::text::{self, list, word};
use super::{
    Antialiasing, Background, CameraChoice, Caps, Environment, Finish, HiddenLines, NodeNames, NormalSpace, OptionInfo,
    Options, Preset, Role, Side, Style, Tonemap,
};
use crate::{Choice, SplatMode};

const MAX_SIDE: u32 = 16384;
const MAX_SIDES: usize = 16;

const ANTIALIASING: [(&str, Antialiasing); 4] = [
    ("none", Antialiasing::None),
    ("msaa4", Antialiasing::Msaa4),
    ("ssaa2", Antialiasing::Ssaa2),
    ("ssaa4", Antialiasing::Ssaa4),
];

options! {
    /// Width and height of the picture in pixels; one number makes it square. Default: 1024x1024.
    size([u32; 2]) -> [u32; 2], "size" "WxH", Window,
    text::size, |size| size.iter().all(|side| (1..=MAX_SIDE).contains(side)),
    "a width and a height from 1 to 16384, such as 800x600";

    /// A camera in the scene, by its name, its node's name or its index. Default: frame the scene.
    camera(impl Into<CameraChoice>) -> CameraChoice, "camera" "NAME|INDEX", Place,
    |text| (!text.is_empty()).then(|| text.into()), any,
    "a camera's name or index";

    /// Where the camera stands. Default: as near as shows the whole scene.
    eye([f64; 3]) -> [f64; 3], "eye" "X,Y,Z", Place,
    list, |eye| moderate(eye),
    "three finite numbers, such as 2,1,-3";

    /// The point that the camera looks at. Default: the middle of the scene.
    target([f64; 3]) -> [f64; 3], "target" "X,Y,Z", Aim,
    list, |target| moderate(target),
    "three finite numbers, such as 0,1,0";

    /// The direction that is up in the picture, and the axis of an orbit; z stands for 0,0,1. Default: 0,1,0.
    up([f64; 3]) -> [f64; 3], "up" "X,Y,Z", Aim,
    text::direction, |up| moderate(up) && *up != [0.0; 3],
    "three finite numbers, not all zero, such as 0,0,1, or an axis such as z or -y";

    /// The side to frame the scene from, in degrees: 0,0 is +Z, 90,0 is +X and 0,90 is above. Default: 35,25.
    orbit([f64; 2]) -> [f64; 2], "orbit" "AZIMUTH,ELEVATION", Place,
    list, |orbit| moderate(orbit),
    "two angles in degrees, such as 35,25";

    /// Sides to frame the scene from: front, back, left, right, top, bottom or iso. Several make a sheet at one scale.
    sides(impl Into<Vec<Side>>) -> Vec<Side>, "from" "SIDE[,SIDE...]", Place,
    text::sides, |sides| (1..=MAX_SIDES).contains(&sides.len()),
    "up to 16 of front, back, left, right, top, bottom and iso, with commas between them";

    /// The share of the picture's width or height that automatic framing leaves free on each side. Default: 0.05.
    margin(f64) -> f64, "margin" "SHARE", Window,
    text::number, |share| (0.0..=0.49).contains(share),
    "a share from 0 to 0.49, such as 0.1";

    /// From the camera, which looks along -Z with +Y up as in OpenGL, to the world: a rotation and a translation.
    pose(Transform) -> Transform, "pose" "3x4", Place,
    text::pose, rigid,
    "the 12 or 16 numbers of a rotation and a translation, row by row, such as 1,0,0,0,0,1,0,0,0,0,1,5";

    /// The rows of OpenCV's R and t side by side, from the world to a camera that looks along +Z with +Y down.
    extrinsics([[f64; 4]; 3]) -> [[f64; 4]; 3], "extrinsics" "3x4", Place,
    text::matrix, |&[x, y, z]| rigid(&Transform::from_rows([x, y, z, z])),
    "the 12 or 16 numbers of a rotation and a translation, row by row, such as 1,0,0,0,0,-1,0,0,0,0,-1,5";

    /// Vertical field of view in degrees. Default: 35.
    fov(f64) -> f64, "fov" "DEG", Lens,
    text::number, field_of_view,
    "an angle above 0 and below 180 degrees";

    /// Horizontal field of view in degrees.
    hfov(f64) -> f64, "hfov" "DEG", Lens,
    text::number, field_of_view,
    "an angle above 0 and below 180 degrees";

    /// Left, right, bottom and top of the view on the near plane, or at distance 1 if that plane is fitted.
    frustum([f64; 4]) -> [f64; 4], "frustum" "L,R,B,T", Lens,
    list, |sides| moderate(sides) && sides[0] < sides[1] && sides[2] < sides[3],
    "four finite numbers with left below right and bottom below top, such as -1,1,-1,1";

    /// OpenCV's pinhole camera, in pixels: their centres are at whole numbers, and y points down.
    intrinsics([f64; 4]) -> [f64; 4], "intrinsics" "FX,FY,CX,CY", Lens,
    list, |values| moderate(values) && values[0] > 0.0 && values[1] > 0.0,
    "two focal lengths above 0 and a principal point, such as 525,525,319.5,239.5";

    /// Orthographic projection that shows this height of the world; auto shows the whole scene.
    ortho(f64) -> f64, "ortho" "HEIGHT|auto", Lens,
    |text| word(text, [("auto", AUTO_HEIGHT)]).or_else(|| text::number(text)),
    |&height| height == AUTO_HEIGHT || moderate(&[height]) && height > 0.0,
    "a height above 0, or auto";

    /// OpenCV's lens distortion, which applies to the picture and to all data alike. Default: none.
    distortion([f64; 5]) -> [f64; 5], "distortion" "K1,K2,P1,P2[,K3]", Aim,
    text::distortion, |values| moderate(values),
    "four or five finite numbers, such as -0.2,0.05,0,0";

    /// Distance to the near plane. Default: fitted to the scene.
    near(f64) -> f64, "near" "N", Aim,
    text::number, |&near| moderate(&[near]),
    "a finite distance";

    /// Distance to the far plane, which may be infinite in perspective. Default: fitted to the scene.
    far(f64) -> f64, "far" "F|inf", Aim,
    text::number, |&far| moderate(&[far]) || far == f64::INFINITY,
    "a distance, or inf";

    /// The physical shape of the whole picture, for pixels that are not square. Default: square pixels.
    display_aspect([f64; 2]) -> [f64; 2], "display-aspect" "W:H", Window,
    text::ratio, |&[width, height]| width > 0.0 && (1e-6..=1e6).contains(&(width / height)),
    "a ratio of positive numbers, such as 4:3";

    /// The rectangle that the view fills, in pixels from the top left corner. Default: the whole picture.
    viewport([f64; 4]) -> [f64; 4], "viewport" "X,Y,W,H", Window,
    list, |sides| sides.iter().all(|side| side.abs() <= MAX_SIDE.into()) && sides[2] >= 1.0 && sides[3] >= 1.0,
    "a corner within 16384 pixels and a size from 1 to 16384, such as 0,0,400,300";

    /// Window depth at the near and at the far plane. Default: 0,1.
    depth_range([f64; 2]) -> [f64; 2], "depth-range" "A,B", Window,
    list, |&[near, far]| 0.0 <= near && near < far && far <= 1.0,
    "two numbers A,B with 0 <= A < B <= 1";

    /// The number of bits of depth that are kept. Default: 32.
    depth_bits(DepthBits) -> DepthBits, "depth-bits" "16|24|32", Window,
    |text| word(text, [("16", DepthBits::D16), ("24", DepthBits::D24), ("32", DepthBits::D32)]), any,
    "16, 24 or 32";

    /// The moment of the animation to show, or to start a sequence at. Default: not animated.
    time(f64) -> f64, "time" "SECONDS", Look,
    text::number, |&seconds| moderate(&[seconds]),
    "a finite number of seconds";

    /// The animation to play. Default: the first, and each later one that moves only other things.
    animation(impl Into<Choice>) -> Choice, "animation" "NAME|INDEX", Look,
    |text| (!text.is_empty()).then(|| text.into()), any,
    "an animation's name or index";

    /// The material variant to show. Default: the model's own materials.
    variant(impl Into<Choice>) -> Choice, "variant" "NAME|INDEX", Look,
    |text| (!text.is_empty()).then(|| text.into()), any,
    "a variant's name or index";

    /// The value of a robot's joint, in radians or metres; may be repeated. Default: 0, within its limits.
    joints(impl Into<Vec<(String, f64)>>) -> Vec<(String, f64)>, "joint" "NAME=VALUE", Look,
    text::joints, |joints| joints.iter().all(|&(_, value)| moderate(&[value])),
    "a joint's name and a finite value, such as elbow=1.57";

    /// Leaves out the nodes that have this name or match this glob, with what is under them; may be repeated.
    hide(impl Into<NodeNames>) -> NodeNames, "hide" "NAME", Look,
    text::names, any,
    "a node's name, or a glob such as 'screw*'";

    /// Leaves out all surfaces but those of these nodes and of what is under them; may be repeated.
    only(impl Into<NodeNames>) -> NodeNames, "only" "NAME", Look,
    text::names, any,
    "a node's name, or a glob such as 'screw*'";

    /// Paints these nodes, and what is under them, in the highlight's colour; may be repeated.
    highlight(impl Into<NodeNames>) -> NodeNames, "highlight" "NAME", Look,
    text::names, any,
    "a node's name, or a glob such as 'screw*'";

    /// The sRGB colour of what is highlighted. Default: #ff7a1a.
    highlight_color([u8; 3]) -> [u8; 3], "highlight-color" "COLOR", Look,
    text::color, any,
    "a colour such as '#336699' or red";

    /// Moves every part, or the named nodes, away from the middle by a factor of their distance; may be repeated.
    /// The name * stands for every part.
    explode(impl Into<Vec<(String, f64)>>) -> Vec<(String, f64)>, "explode" "FACTOR|NAME[=FACTOR]", Look,
    text::explosion, |parts| parts.iter().all(|(_, factor)| factor.abs() <= 1000.0),
    "a factor of at most 1000, a node's name or glob, or both, such as lid=2";

    /// Draw a grid under the scene, or behind it in a view from the side.
    grid(bool) -> bool, "grid" "true|false", Look,
    text::switch, any,
    "true or false";

    /// The side of the grid's squares; it turns the grid on. Default: a round number that suits the scene.
    grid_spacing(f64) -> f64, "grid-spacing" "LENGTH", Look,
    text::number, |length| (1e-30..=1e30).contains(length),
    "a length from 1e-30 to 1e30";

    /// Draw the directions of the world's axes in a corner.
    axes(bool) -> bool, "axes" "true|false", Look,
    text::switch, any,
    "true or false";

    /// Draw the scene's overall width, height and depth, in its own units.
    dimensions(bool) -> bool, "dimensions" "true|false", Look,
    text::switch, any,
    "true or false";

    /// Frames in each second of a sequence. Default: 25.
    fps(f64) -> f64, "fps" "N", Sequence,
    text::number, |fps| (0.1..=1000.0).contains(fps),
    "a rate from 0.1 to 1000";

    /// The length of a sequence; a shorter animation repeats. Default: the animation's, or 4 if there is none.
    duration(f64) -> f64, "duration" "SECONDS", Sequence,
    text::number, |&seconds| moderate(&[seconds]) && seconds > 0.0,
    "a number of seconds above 0";

    /// How far the scene turns during a sequence, counter-clockwise from above. Default: 360 if nothing moves, else 0.
    turntable(f64) -> f64, "turntable" "DEG", Sequence,
    text::number, |&degrees| moderate(&[degrees]),
    "an angle in degrees, such as 360";

    /// A set of other options, for one kind of picture. Options given beside it win. Default: none.
    preset(Preset) -> Preset, "preset" "product|print|drawing|none", Look,
    Preset::named, any,
    "product, print, drawing or none";

    /// Antialiasing. Default: msaa4.
    aa(Antialiasing) -> Antialiasing, "aa" "none|msaa4|ssaa2|ssaa4", Look,
    |text| word(text, ANTIALIASING), any,
    "none, msaa4, ssaa2 or ssaa4";

    /// How Gaussian splats are drawn. Default: auto, which is classic unless their file says antialiased.
    splats(SplatMode) -> SplatMode, "splats" "auto|classic|antialiased|points", Look,
    |text| word(text, [("auto", SplatMode::Auto), ("classic", SplatMode::Classic), ("antialiased", SplatMode::Antialiased), ("points", SplatMode::Points)]), any,
    "auto, classic, antialiased or points";

    /// The most samples of a texture that is seen at a slant, which keep it sharp. Default: 1.
    anisotropy(u8) -> u8, "anisotropy" "N", Look,
    text::number, |samples| (1..=16).contains(samples),
    "a whole number from 1 to 16";

    /// Surfaces; triangles' edges, alone or over them; or silhouettes, creases and borders, over them or alone.
    /// Default: solid.
    style(Style) -> Style, "style" "solid|wireframe|edges|outlined|lines", Look,
    |text| word(text, super::drawing::STYLES), any,
    "solid, wireframe, edges, outlined or lines";

    /// The sRGB colour of edges and of a drawing's lines. Default: black, but white if they are alone on a dark background.
    edge_color([u8; 3]) -> [u8; 3], "edge-color" "#RRGGBB", Look,
    text::color, any,
    "a colour such as '#336699'";

    /// The width in pixels of a drawing's lines, of edges, and of a model's own lines. Default: 1.5; 1.25 for edges.
    line_width(f32) -> f32, "line-width" "PIXELS", Look,
    text::number, |width| (0.1..=64.0).contains(width),
    "a width from 0.1 to 64 pixels";

    /// The width of points in pixels; auto closes the gaps between them. Default: 3.
    point_size(f32) -> f32, "point-size" "PIXELS|auto", PointSize,
    |text| word(text, [("auto", AUTO_SIZE)]).or_else(|| text::number(text)),
    |&size| size == AUTO_SIZE || (0.01..=256.0).contains(&size),
    "a width from 0.01 to 256 pixels, or auto";

    /// Half the width of points in the scene's units, so that nearer ones are larger.
    point_radius(f64) -> f64, "point-radius" "LENGTH", PointSize,
    text::number, |radius| (1e-30..=1e30).contains(radius),
    "a length from 1e-30 to 1e30";

    /// The outline of points. Default: square.
    point_shape(PointShape) -> PointShape, "point-shape" "square|round", Look,
    |text| word(text, [("square", PointShape::Square), ("round", PointShape::Round)]), any,
    "square or round";

    /// How strongly a point cloud without normals is shaded by its depth; 0 turns that off. Default: 1.
    eye_dome(f32) -> f32, "eye-dome" "STRENGTH", Look,
    text::number, |strength| (0.0..=10.0).contains(strength),
    "a strength from 0 to 10";

    /// Colour by height, or by a number that vertices have, such as intensity or class. Default: none.
    color_by(impl Into<String>) -> String, "color-by" "height|intensity|class|NAME", Look,
    |text| Some(text.into()), |name| !name.is_empty(),
    "height, none, or the name of a scalar property";

    /// The colours for those numbers. Default: classes for a class or label, and otherwise viridis.
    color_map(ColorMap) -> ColorMap, "color-map" "viridis|magma|inferno|plasma|cividis|turbo|blue-red|grey|classes", Look,
    |text| word(text, COLOR_MAPS).or_else(|| word(text, [("gray", ColorMap::Grey)])), any,
    "viridis, magma, inferno, plasma, cividis, turbo, blue-red, grey or classes";

    /// The numbers that get the map's first and last colour. Default: the least and the greatest, without a cloud's outliers.
    color_range([f64; 2]) -> [f64; 2], "color-range" "FIRST,LAST", Look,
    list, |range| moderate(range) && range[0] != range[1],
    "two finite numbers that differ, such as 0,100";

    /// Show which colour stands for which number. Default: on pictures of at least 200x200.
    legend(bool) -> bool, "legend" "true|false", Look,
    text::switch, any,
    "true or false";

    /// What a drawing does with the lines that a surface hides. Default: removed.
    hidden_lines(HiddenLines) -> HiddenLines, "hidden-lines" "removed|dashed", Look,
    |text| word(text, [("removed", HiddenLines::Removed), ("dashed", HiddenLines::Dashed)]), any,
    "removed or dashed";

    /// A drawing has a line where faces meet at more than this angle. Default: about 30, as each mesh suggests.
    edge_angle(f64) -> f64, "edge-angle" "DEG", Look,
    text::number, |angle| (0.0..=180.0).contains(angle),
    "an angle from 0 to 180 degrees";

    /// Removes what has x·X + y·Y + z·Z > D in the world, and caps closed meshes. Default: nothing is cut.
    section([f64; 4]) -> [f64; 4], "section" "X,Y,Z,D", Look,
    list, |plane| moderate(plane) && plane[..3] != [0.0; 3],
    "a direction that is not zero and a distance along it, such as 0,0,1,0";

    /// How a section's caps look. Default: solid, but hatched in the style lines.
    caps(Caps) -> Caps, "caps" "solid|hatched|none", Look,
    |text| word(text, [("solid", Caps::Solid), ("hatched", Caps::Hatched), ("none", Caps::None)]), any,
    "solid, hatched or none";

    /// The sRGB colour of a section's caps. Default: a warm red, and other colours for caps that touch.
    cap_color([u8; 3]) -> [u8; 3], "cap-color" "COLOR", Look,
    text::color, any,
    "a colour such as '#336699'";

    /// Replaces the base colour of every surface, textures and vertex colours too, with this sRGB colour.
    color([u8; 3]) -> [u8; 3], "color" "COLOR", Look,
    text::color, any,
    "a colour such as '#336699'";

    /// The sRGB colour of surfaces to which their file gives none, as an STL's. Default: a mid grey.
    default_color([u8; 3]) -> [u8; 3], "default-color" "COLOR", Look,
    text::color, any,
    "a colour such as '#336699'";

    /// What every surface is made to look like, in place of its own material. Default: own.
    finish(Finish) -> Finish, "finish" "plastic|matte|glossy|metal|chrome|clay|glass|own", Look,
    text::finish, any,
    "plastic, matte, glossy, metal, chrome, clay, glass or own";

    /// The colour, gradient or picture that shows where nothing is drawn, untouched by tone mapping. Default: #30343b.
    background(Background) -> Background, "background" "#RRGGBB|TOP:BOTTOM|transparent|FILE", Look,
    text::background, any,
    "a colour such as '#336699', a gradient such as 'ffffff:c8ccd2', transparent, or the path of a picture";

    /// Let a transparent background show through glass, which otherwise shows the surrounding light there.
    clear_glass(bool) -> bool, "clear-glass" "true|false", Look,
    text::switch, any,
    "true or false";

    /// The surrounding light. The scene's own lights always shine as well. Default: studio.
    env(Environment) -> Environment, "env" "studio|bright|none|FILE", Look,
    text::environment, any,
    "studio, bright, none, or the path of an .hdr or .exr panorama";

    /// Turns the surrounding light counter-clockwise, seen from above, in degrees. Default: 0.
    env_rotation(f64) -> f64, "env-rotation" "DEG", Look,
    text::number, |&angle| moderate(&[angle]),
    "an angle in degrees";

    /// Multiplies the surrounding light. Default: 1.
    env_intensity(f32) -> f32, "env-intensity" "FACTOR", Look,
    text::number, |&factor| factor.is_finite() && factor >= 0.0,
    "a finite factor, 0 or more";

    /// Show the surrounding light in place of the background.
    skybox(bool) -> bool, "skybox" "true|false", Look,
    text::switch, any,
    "true or false";

    /// Let lights cast shadows, and the brightest parts of the surrounding light too. Default: only with a ground.
    shadows(bool) -> bool, "shadows" "true|false", Look,
    text::switch, any,
    "true or false";

    /// The angular radius of the scene's own lights in degrees, which softens their shadows. Default: 2.
    shadow_softness(f64) -> f64, "shadow-softness" "DEG", Look,
    text::number, |angle| (0.0..=20.0).contains(angle),
    "an angle from 0 to 20 degrees";

    /// Stand the scene on a ground that shows only as the shadow on it.
    ground(bool) -> bool, "ground" "true|false", Look,
    text::switch, any,
    "true or false";

    /// Where the ground lies along the axis that is up; it turns the ground on. Default: at the lowest vertex.
    ground_height(f64) -> f64, "ground-height" "HEIGHT", Look,
    text::number, |height| height.abs() <= 1e30,
    "a finite height";

    /// Multiplies the darkness of the shadow on the ground; it turns the ground on. Default: all of it, 1.
    ground_strength(f32) -> f32, "ground-strength" "FACTOR", Look,
    text::number, |factor| (0.0..=1.0).contains(factor),
    "a factor from 0 to 1";

    /// How much darker the ground is where things touch it; it turns the ground on. Default: no darker, 0.
    ground_contact(f32) -> f32, "ground-contact" "FACTOR", Look,
    text::number, |factor| (0.0..=4.0).contains(factor),
    "a factor from 0 to 4";

    /// The share of the picture's width and height, along each border, over which the ground fades out. Default: 0.
    ground_fade(f32) -> f32, "ground-fade" "SHARE", Look,
    text::number, |share| (0.0..=0.5).contains(share),
    "a share from 0 to 0.5";

    /// Stand the scene on a 3D printer's build plate, which automatic framing takes in.
    build_plate(bool) -> bool, "build-plate" "true|false", Look,
    text::switch, any,
    "true or false";

    /// Opposite corners of the build plate, along the two level axes; it turns the plate on. Default: around the scene.
    build_plate_area([f64; 4]) -> [f64; 4], "build-plate-area" "X0,Z0,X1,Z1", Look,
    list, |&[a, b, c, d]| [a, b, c, d].iter().all(|at| at.abs() <= 1e30) && a != c && b != d,
    "two corners that differ along both axes, such as 0,0,220,-220";

    /// Dim the surrounding light in corners and creases.
    ambient_occlusion(bool) -> bool, "ambient-occlusion" "true|false", Look,
    text::switch, any,
    "true or false";

    /// How far ambient occlusion reaches, in the scene's units. Default: an eighth of what the picture spans.
    occlusion_radius(f64) -> f64, "occlusion-radius" "LENGTH", Look,
    text::number, |radius| (1e-30..=1e30).contains(radius),
    "a length from 1e-30 to 1e30";

    /// Trace the light with rays: shadows, bounces, reflections and refraction.
    raytrace(bool) -> bool, "raytrace" "true|false", Look,
    text::switch, any,
    "true or false";

    /// The paths that are traced for each pixel. Default: 8.
    samples(u32) -> u32, "samples" "N", Look,
    text::number, |samples| (1..=65536).contains(samples),
    "a whole number from 1 to 65536";

    /// Filter the noise out of traced light. Default: true.
    denoise(bool) -> bool, "denoise" "true|false", Look,
    text::switch, any,
    "true or false";

    /// With traced light, how much of the scene's mirror image the ground shows; it turns the ground on. Default: none of it.
    ground_reflection(f32) -> f32, "ground-reflection" "SHARE", Look,
    text::number, |share| (0.0..=1.0).contains(share),
    "a share from 0 to 1, such as 0.3";

    /// How bright light is brought into the display's range. Default: auto, which is neutral for lit surfaces and
    /// leaves unlit ones their colour.
    tonemap(Tonemap) -> Tonemap, "tonemap" "auto|neutral|aces|none", Look,
    |text| word(text, [("auto", Tonemap::Auto), ("neutral", Tonemap::Neutral), ("aces", Tonemap::Aces), ("none", Tonemap::None)]), any,
    "auto, neutral, aces or none";

    /// Multiplies linear light before tone mapping; auto keeps the picture from being burnt out or black. Default: 1.
    exposure(f32) -> f32, "exposure" "FACTOR|auto", Look,
    |text| word(text, [("auto", AUTO_EXPOSURE)]).or_else(|| text::number(text)),
    |&factor| factor == AUTO_EXPOSURE || factor.is_finite() && factor >= 0.0,
    "a finite factor, 0 or more, or auto";

    /// Multiplies the scene's own lights; 0 turns them off. Default: 1.
    light_intensity(f32) -> f32, "light-intensity" "FACTOR", Look,
    text::number, |&factor| factor.is_finite() && factor >= 0.0,
    "a finite factor, 0 or more";

    /// The axes of normals: the world's, or the camera's as OpenGL or as OpenCV has them. Default: world.
    normal_space(NormalSpace) -> NormalSpace, "normal-space" "world|camera|opencv", Look,
    |text| word(text, [("world", NormalSpace::World), ("camera", NormalSpace::Camera), ("opencv", NormalSpace::OpenCv)]), any,
    "world, camera or opencv";

    /// Apply normal maps to the normals that are written as data.
    mapped_normals(bool) -> bool, "mapped-normals" "true|false", Look,
    text::switch, any,
    "true or false";

    /// The moment of the animation that optical flow leads to. Default: that of the picture.
    flow_time(f64) -> f64, "flow-time" "SECONDS", Look,
    text::number, |&seconds| moderate(&[seconds]),
    "a finite number of seconds";

    /// The camera's pose in the state that optical flow leads to. Default: it holds still, or moves with its node.
    flow_pose(Transform) -> Transform, "flow-pose" "3x4", Look,
    text::pose, rigid,
    "the 12 or 16 numbers of a rotation and a translation, row by row, such as 1,0,0,0,0,1,0,0,0,0,1,5";

    /// Makes a depth PNG 16-bit, with this many steps for each unit, such as 1000. Default: 8 bits, to look at.
    depth_scale(f64) -> f64, "depth-scale" "STEPS", Look,
    text::number, |&steps| moderate(&[steps]) && steps > 0.0,
    "a number above 0, such as 1000 for millimetres";

    /// How closely a JPEG or WebP file keeps the picture, from 1 to 100. Default: 90 for JPEG; WebP is lossless.
    quality(u8) -> u8, "quality" "N", Look,
    text::number, |quality| (1..=100).contains(quality),
    "a whole number from 1 to 100";
}
