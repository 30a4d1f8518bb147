// Zscale, a software rasterizer: the interface for C99 and C++. Later versions only add to it.
// cbindgen makes this file from crates/capi/src, so change it there. Licence: MIT or Apache-2.0.
//
// Errors.   A function that can fail returns ZSCALE_OK or a code, and zscale_error_message() then says why. A failed
//           call leaves scenes and options as they were, and sets a handle that it was to make to NULL.
// Pointers. A NULL argument is ZSCALE_ERROR_NULL, except that freeing NULL does nothing. Any other pointer must be
//           aligned, and point to what its type and length say. Text ends in a NUL and is UTF-8; on Unix, a path may
//           be any bytes. No pointer is kept after a call returns.
// Handles.  Free each one once, with its own function, in any order. Never free text that the library gives.
// Structs.  Start each with its init function, which is given your sizeof, and then set the fields that you need.
// Threads.  Any thread may call any function. Calls may share a handle while all of them take it as const; a call that
//           takes it without const needs it, and its buffers, to itself. Threads that are started inherit the caller's
//           floating-point environment, which must be the default.
// Space.    Right-handed with +Y up, and a camera looks along -Z. Angles are in degrees. Matrices are row by row.

#ifndef ZSCALE_H
#define ZSCALE_H

#include <stddef.h>
#include <stdint.h>

// What the file says; otherwise Z is up in 3MF, URDF and LAS files, -Y in most splat files, and Y in all others.
#define ZSCALE_UP_AUTO 0

// Y is up in the file, as in glTF.
#define ZSCALE_UP_Y 1

// Z is up in the file, as in CAD. It is turned to Y.
#define ZSCALE_UP_Z 2

// As ZSCALE_UP_AUTO, but Z is up in STL files too. This is the command's `--up-axis auto`.
#define ZSCALE_UP_GUESS 3

// The first plate of a slicer's project that holds anything.
#define ZSCALE_PLATE_FIRST 0

// Every object of a slicer's project.
#define ZSCALE_PLATE_ALL -1

// Three indices each, counter-clockwise seen from the front.
#define ZSCALE_TOPOLOGY_TRIANGLES 0

// Two indices each.
#define ZSCALE_TOPOLOGY_LINES 1

// Every vertex is a point, and there are no indices.
#define ZSCALE_TOPOLOGY_POINTS 2

// The splats were trained with antialiasing.
#define ZSCALE_SPLATS_ANTIALIASED 1

// Their colours are linear light, and not sRGB.
#define ZSCALE_SPLATS_LINEAR 2

// Four bytes a pixel: red, green, blue and straight alpha.
#define ZSCALE_FORMAT_RGBA 0

// Four bytes a pixel: blue, green, red and straight alpha.
#define ZSCALE_FORMAT_BGRA 1

// Three bytes a pixel: red, green and blue. For textures only.
#define ZSCALE_FORMAT_RGB 2

// Interpolates between texels and between mipmaps.
#define ZSCALE_FILTER_LINEAR 0

// The same, but takes the nearest texel where texels are larger than pixels.
#define ZSCALE_FILTER_NEAREST 1

// Interpolates between texels, with no mipmaps.
#define ZSCALE_FILTER_LINEAR_NO_MIPMAPS 2

// Takes the nearest texel, with no mipmaps.
#define ZSCALE_FILTER_NEAREST_NO_MIPMAPS 3

// The texture tiles.
#define ZSCALE_WRAP_REPEAT 0

// The texture tiles, every other copy mirrored.
#define ZSCALE_WRAP_MIRROR 1

// The texels at the edge continue.
#define ZSCALE_WRAP_CLAMP 2

// Alpha is ignored.
#define ZSCALE_ALPHA_OPAQUE 0

// The surface is absent where alpha is below the cutoff, and opaque elsewhere.
#define ZSCALE_ALPHA_MASK 1

// The surface covers what lies behind it in proportion to alpha.
#define ZSCALE_ALPHA_BLEND 2

// No light: it takes away the one that a node has.
#define ZSCALE_LIGHT_NONE 0

// Parallel rays along the node's -Z axis.
#define ZSCALE_LIGHT_DIRECTIONAL 1

// Rays in all directions from the node's origin.
#define ZSCALE_LIGHT_POINT 2

// A cone from the node's origin around its -Z axis.
#define ZSCALE_LIGHT_SPOT 3

// The fastest instruction set that the processor has. All give the same pixels.
#define ZSCALE_SIMD_AUTO 0

// Portable code.
#define ZSCALE_SIMD_SCALAR 1

// x86-64-v2.
#define ZSCALE_SIMD_SSE4_2 2

// x86-64-v3.
#define ZSCALE_SIMD_AVX2 3

// AVX-512, with the F, BW, DQ and VL extensions.
#define ZSCALE_SIMD_AVX512 4

// 64-bit Arm.
#define ZSCALE_SIMD_NEON 5

// The raw depth of the far plane. Raw depth divided by this is OpenGL's window depth.
#define ZSCALE_DEPTH_SCALE 4294967040

// The raw depth where nothing is drawn.
#define ZSCALE_DEPTH_EMPTY 4294967295

// The camera, size and look of a picture: the options of the `zscale` command, with the same defaults.
typedef struct zscale_options zscale_options;

// The light from every direction. It never changes, and is filtered once, on its first frame.
typedef struct zscale_panorama zscale_panorama;

// Draws scenes on threads of its own, and keeps its working memory from one frame to the next.
typedef struct zscale_renderer zscale_renderer;

// Meshes, materials, and a tree of nodes that places them with lights.
typedef struct zscale_scene zscale_scene;

// An image and the way it is sampled, for materials. It never changes.
typedef struct zscale_texture zscale_texture;

// ZSCALE_OK or one of the ZSCALE_ERROR codes. Later versions may add codes.
typedef int32_t zscale_status;

// How to load a model. The default limits lie above real models; a service should lower them.
typedef struct zscale_load_options {
    // Set by zscale_load_options_init.
    size_t struct_size;
    // Confines every read, the model's own included, to this folder. Default: NULL, for anywhere.
    const char *root;
    // Lets a model in memory read the files it names, as if it lay here. Default: NULL, and it reads none.
    const char *base_folder;
    // The name or index of one of a glTF file's scenes. Default: NULL, for the one that the file prefers.
    const char *gltf_scene;
    // Meshes without normals are smooth up to this many degrees, from 0 to 180. Default: -1, for the format's rule.
    double crease_angle;
    // If not 0, a missing texture or a damaged part is an error in place of a warning. Default: 0.
    uint32_t strict;
    // A ZSCALE_UP constant. Default: ZSCALE_UP_AUTO.
    uint32_t up_axis;
    // The threads that load, all of which end before the call returns. Default: 0, for one on each core.
    uint32_t threads;
    // The longest side of a texture, in pixels.
    uint32_t max_texture_side;
    // The bytes of one file, of the files that are held in memory together, or of an unpacked archive.
    uint64_t max_file_bytes;
    // The bytes of all decoded vertices and indices.
    uint64_t max_geometry_bytes;
    // The bytes of all decoded textures, at four a pixel.
    uint64_t max_texture_bytes;
    // The number of nodes, and the number of placements of meshes.
    uint64_t max_instances;
    // The number of triangles, lines and points, counting each placement.
    uint64_t max_placed_primitives;
    // The pixels of the picture that a scene file may ask for with `size`.
    uint64_t max_picture_pixels;
    // The length of the longest chain of nodes.
    uint64_t max_node_depth;
    // The model in an archive that holds several. Default: NULL, for the likeliest.
    const char *entry;
    // One of the plates of a slicer's project, from 1, or a ZSCALE_PLATE constant. Default: ZSCALE_PLATE_FIRST.
    int64_t plate;
    // The folders of a robot's packages, as lines of NAME=FOLDER. Default: NULL, and they are searched for upward.
    const char *packages;
    // If not 0, the model is centred on the origin, and its longest side is scaled to 1. Default: 0.
    size_t normalize;
    // The name of a preset, which stands an STL upright, smooths meshes without normals, and becomes one of the
    // scene's own options. Default: NULL, for none.
    const char *preset;
} zscale_load_options;

// The number of a mesh, a material or a node in one scene. Each kind counts from 1. A node's is the value that it
// has in the `ids` buffer. Once a thing is removed its id is an error, until 64 more of its kind have been removed;
// after that, something new may get it.
typedef uint32_t zscale_id;

// The arrays of a mesh, which are copied. A stride is the bytes from one vertex to the next, or 0 if the array is
// packed. Every default is 0 or NULL, and only the positions are required.
typedef struct zscale_mesh {
    // Set by zscale_mesh_init.
    size_t struct_size;
    // The number of vertices in each of the next five arrays.
    size_t vertex_count;
    // x, y and z.
    const float *positions;
    // Their stride.
    size_t position_stride;
    // x, y and z. Without them, triangles are shaded flat.
    const float *normals;
    // Their stride.
    size_t normal_stride;
    // u and v, where 0, 0 is the first pixel's corner of a texture.
    const float *uvs;
    // Their stride.
    size_t uv_stride;
    // Linear red, green, blue and alpha, which multiply the material's base colour.
    const float *colors;
    // Their stride.
    size_t color_stride;
    // x, y, z and the bitangent's sign, as in glTF. Without them, a normal map derives its own.
    const float *tangents;
    // Their stride.
    size_t tangent_stride;
    // Vertices, counted from 0. Without them, the vertices are taken in order.
    const uint32_t *indices;
    // The number of indices.
    size_t index_count;
    // A ZSCALE_TOPOLOGY constant.
    uint32_t topology;
    // Must be 0.
    uint32_t reserved;
} zscale_mesh;

// The packed arrays of Gaussian splats, which are copied. Every default is 0 or NULL, and the first five arrays are
// required.
typedef struct zscale_splats {
    // Set by zscale_splats_init.
    size_t struct_size;
    // The number of splats in each array.
    size_t count;
    // x, y and z of each centre.
    const float *positions;
    // The standard deviation along each of a splat's three axes: lengths, not their logarithms.
    const float *scales;
    // x, y, z and w of the quaternion that turns those axes.
    const float *rotations;
    // One for each splat, from 0 to 1.
    const float *opacities;
    // The mean red, green and blue, where 1 is white. A trainer's coefficient c of degree 0 gives 0.5 + 0.2820948 c.
    const float *colors;
    // With a degree of 1, 2 or 3: for each splat, red, green and blue of 3, 8 or 15 spherical harmonics.
    const float *harmonics;
    // From 0 to 3.
    uint32_t degree;
    // A sum of ZSCALE_SPLATS constants.
    uint32_t flags;
} zscale_splats;

// The pixels of a texture, which are copied, and how to sample them. The first row lies at v = 0. Its use in a
// material decides whether it is read as sRGB. Every default is 0 or NULL.
typedef struct zscale_image {
    // Set by zscale_image_init.
    size_t struct_size;
    // The first row's first pixel.
    const uint8_t *pixels;
    // The length of `pixels`.
    size_t pixel_bytes;
    // The bytes from one row to the next, or 0 if rows are packed.
    size_t stride;
    // In pixels, from 1 to 16384.
    uint32_t width;
    // In pixels, from 1 to 16384.
    uint32_t height;
    // A ZSCALE_FORMAT constant.
    uint32_t format;
    // A ZSCALE_FILTER constant.
    uint32_t filter;
    // A ZSCALE_WRAP constant.
    uint32_t wrap_u;
    // A ZSCALE_WRAP constant.
    uint32_t wrap_v;
} zscale_image;

// glTF's metallic-roughness material. Each map may be NULL, and multiplies the factor of its name. The default is a
// white, half-rough plastic.
typedef struct zscale_material {
    // Set by zscale_material_init.
    size_t struct_size;
    // sRGB colour and linear alpha.
    const struct zscale_texture *base_color_map;
    // Roughness in green and metalness in blue.
    const struct zscale_texture *metallic_roughness_map;
    // Tangent-space normals, green pointing towards the first row.
    const struct zscale_texture *normal_map;
    // The share of surrounding light that arrives, in red.
    const struct zscale_texture *occlusion_map;
    // sRGB colour.
    const struct zscale_texture *emissive_map;
    // Linear red, green, blue and alpha. Default: all 1.
    float base_color[4];
    // Emitted light, in linear red, green and blue; may exceed 1. Default: all 0.
    float emissive[3];
    // 0 for a dielectric, 1 for a metal. Default: 0.
    float metallic;
    // 0 for a mirror, 1 for a matte surface. Default: 0.5.
    float roughness;
    // Multiplies the x and y of the normal map. Default: 1.
    float normal_scale;
    // 0 ignores the occlusion map, 1 applies it in full. Default: 1.
    float occlusion_strength;
    // A ZSCALE_ALPHA constant. Default: ZSCALE_ALPHA_OPAQUE.
    uint32_t alpha_mode;
    // For ZSCALE_ALPHA_MASK. Default: 0.5.
    float alpha_cutoff;
    // If not 0, back faces are drawn too. Default: 0.
    uint32_t double_sided;
    // If not 0, the surface shows its base colour whatever the light. Default: 0.
    uint32_t unlit;
    // The index of refraction. Default: 1.5.
    float ior;
    // The share of light that passes through, as through glass. Default: 0.
    float transmission;
    // How far that light travels inside, in the mesh's units. Default: 0, a thin wall that bends nothing.
    float thickness;
    // The strength of a clear layer on top, from 0 to 1. Default: 0.
    float clearcoat;
    // That layer's roughness. Default: 0.
    float clearcoat_roughness;
} zscale_material;

// A light, in the units of glTF's KHR_lights_punctual. A node places and aims it.
typedef struct zscale_light {
    // Set by zscale_light_init.
    size_t struct_size;
    // A ZSCALE_LIGHT constant. Default: ZSCALE_LIGHT_DIRECTIONAL.
    uint32_t kind;
    // Linear red, green and blue. Default: all 1.
    float color[3];
    // The irradiance of a surface that faces the light; for point and spot lights, at distance 1. Default: 1.
    float intensity;
    // The distance at which a point or spot light has faded to nothing. Default: 0, for no limit.
    float range;
    // Degrees from its axis within which a spot light has its full strength. Default: 0.
    float inner_angle;
    // Degrees from its axis beyond which it gives no light, at most 90. Default: 45.
    float outer_angle;
} zscale_light;

// A camera that looks along its node's -Z axis, with +Y up.
typedef struct zscale_lens {
    // Set by zscale_lens_init.
    size_t struct_size;
    // The vertical field of view in degrees. Default: 0, for 35.
    double fov;
    // In place of `fov`: the height of the world that an orthographic view shows. Default: 0.
    double ortho;
    // The distance to the near plane. Default: 0, which fits it to the scene.
    double near_plane;
    // The distance to the far plane, which may be infinite. Default: 0, which fits it to the scene.
    double far_plane;
} zscale_lens;

// Your memory, for zscale_render to fill. Give at least one buffer, each with its length in bytes; what stays NULL is
// not computed. Only colour has a stride: the other rows are packed. Every default is 0 or NULL.
typedef struct zscale_buffers {
    // Set by zscale_buffers_init.
    size_t struct_size;
    // ZSCALE_FORMAT_RGBA or ZSCALE_FORMAT_BGRA.
    uint32_t color_format;
    // If not 0, the first row of every buffer is the picture's bottom, as in OpenGL, and not its top.
    uint32_t bottom_up;
    // 8-bit sRGB with straight alpha. The bytes between rows are left as they are, but no other thread may use them
    // during the call.
    void *color;
    // Its length.
    size_t color_bytes;
    // The bytes from one row of colour to the next, or 0 if rows are packed.
    size_t color_stride;
    // One float a pixel: the distance along the view axis, or 0 where nothing is drawn.
    float *depth;
    // Its length.
    size_t depth_bytes;
    // One integer a pixel: the depth buffer, or ZSCALE_DEPTH_EMPTY.
    uint32_t *raw_depth;
    // Its length.
    size_t raw_depth_bytes;
    // Three floats a pixel: the unit normal, by default in the world, or zeros.
    float *normals;
    // Its length.
    size_t normal_bytes;
    // One integer a pixel: the node that is seen, or ZSCALE_NONE.
    uint32_t *ids;
    // Its length.
    size_t id_bytes;
    // Four floats a pixel: linear light before the tone curve, multiplied by alpha, then alpha.
    float *linear;
    // Its length.
    size_t linear_bytes;
    // One integer a pixel: the class of that node, or of the nearest one above it that has a class, or 0.
    uint32_t *classes;
    // Its length.
    size_t class_bytes;
    // Three floats a pixel: the linear base colour, or zeros.
    float *albedo;
    // Its length.
    size_t albedo_bytes;
    // Two floats a pixel: the texture coordinates, or zeros.
    float *uvs;
    // Its length.
    size_t uv_bytes;
    // One integer a pixel: the triangle's index in its mesh, or UINT32_MAX.
    uint32_t *triangles;
    // Its length.
    size_t triangle_bytes;
    // Three floats a pixel: the weights of that triangle's vertices, or zeros.
    float *barycentrics;
    // Its length.
    size_t barycentric_bytes;
    // Three floats a pixel: the position in the node's own space, or zeros.
    float *object_coords;
    // Its length.
    size_t object_coord_bytes;
    // Two floats a pixel: how many pixels to the right and down the point moves, to the state that `flow_to` and the
    // options "flow-time" and "flow-pose" give. Zeros where nothing is drawn, and NaN for a point that is then gone.
    float *flow;
    // Its length.
    size_t flow_bytes;
    // Another state of the scene, with the same nodes, for `flow` to lead to; or NULL for the scene itself.
    const struct zscale_scene *flow_to;
    // If not 0, the renderer finds the frame's objects, for zscale_renderer_object. No buffer is then needed.
    size_t find_objects;
} zscale_buffers;

// A camera with everything automatic worked out. Matrices are row by row, and multiply column vectors.
typedef struct zscale_camera {
    // Set by zscale_renderer_camera.
    size_t struct_size;
    // From the camera, which looks along -Z with +Y up, to the world. The option "pose" takes it.
    double pose[16];
    // OpenGL's matrix from eye space to clip space.
    double projection[16];
    // OpenCV's R and t side by side. The option "extrinsics" takes them.
    double extrinsics[12];
    // OpenCV's fx, fy, cx and cy, or zeros if the view is orthographic. The option "intrinsics" takes them.
    double intrinsics[4];
    // The distance to the near plane.
    double near_plane;
    // The distance to the far plane, which may be infinite.
    double far_plane;
    // OpenCV's k1, k2, p1, p2 and k3. The option "distortion" takes them.
    double distortion[5];
} zscale_camera;

// A node that has a class, with the nodes below it that have none; or else a single node. A box is the first column,
// the first row, the width and the height, or zeros. Rows count from the top, even after `bottom_up`.
typedef struct zscale_object {
    // Set by zscale_renderer_object.
    size_t struct_size;
    // The node that stands for it.
    uint32_t node;
    // That node's class, or 0.
    uint32_t class_id;
    // The number of pixels in which it is the nearest surface.
    uint32_t visible_area;
    // The number of the picture's pixels that it would cover if it were alone.
    uint32_t amodal_area;
    // The box around the visible pixels.
    uint32_t visible_box[4];
    // The box around the amodal pixels.
    uint32_t amodal_box[4];
    // The first area over the second.
    double visible_share;
} zscale_object;

// The surface at a pixel's centre. Where there is none, all is zero.
typedef struct zscale_pick {
    // Set by zscale_renderer_pick.
    size_t struct_size;
    // Where it lies in the world.
    double position[3];
    // Its distance from the eye along the view axis.
    double depth;
    // Its index among its mesh's triangles, or -1 for a line or a point.
    int64_t triangle;
    // The node that draws it.
    zscale_id node;
    // Its index among that node's parts.
    uint32_t part;
} zscale_pick;

// The views for zscale_render_batch. Each array holds the first view's values, then the second's, and so on. What
// stays NULL is the same in all views. Every default is 0 or NULL.
typedef struct zscale_batch {
    // Set by zscale_batch_init.
    size_t struct_size;
    // The number of views.
    size_t count;
    // For each view, the 16 doubles of the option "pose".
    const double *poses;
    // For each view, the 4 doubles of the option "intrinsics".
    const double *intrinsics;
    // For each view, a value for each of the scene's joints.
    const double *joints;
    // The nodes that `transforms` move.
    const zscale_id *nodes;
    // Their number.
    size_t node_count;
    // For each view, the 16 doubles of each of those nodes' matrices.
    const double *transforms;
} zscale_batch;

// The call did its work.
#define ZSCALE_OK 0

// An argument, or a field that is required, is NULL.
#define ZSCALE_ERROR_NULL 1

// An argument or a field has a value that cannot be used.
#define ZSCALE_ERROR_ARGUMENT 2

// An option is unknown, has a bad value, or does not suit the scene.
#define ZSCALE_ERROR_OPTION 3

// A buffer is too short, is not aligned, or overlaps another.
#define ZSCALE_ERROR_BUFFER 4

// There is no such file, view or named node.
#define ZSCALE_ERROR_NOT_FOUND 5

// A file could not be read or written.
#define ZSCALE_ERROR_IO 6

// A file lies outside the root, is not a regular file, or is named by a URL.
#define ZSCALE_ERROR_FORBIDDEN 7

// A file breaks its format's rules.
#define ZSCALE_ERROR_MALFORMED 8

// A format, an instruction set or a newer header's field that this library or processor lacks.
#define ZSCALE_ERROR_UNSUPPORTED 9

// A file exceeds a limit of the load options.
#define ZSCALE_ERROR_LIMIT 10

// Threads could not be started, or were left behind by fork().
#define ZSCALE_ERROR_THREADS 11

// A bug in Zscale. Free the handles that the call could change.
#define ZSCALE_ERROR_INTERNAL 12

// The system refused memory. Handles stay usable, but the call may have lost its threads and memory for good.
#define ZSCALE_ERROR_MEMORY 13

// The zscale_id of nothing.
#define ZSCALE_NONE 0

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Why this thread's last failed call failed, in UTF-8; empty if none has. The next failure overwrites the text.
const char *zscale_error_message(void);

// The version of the library that is running, such as "0.1.0".
const char *zscale_version(void);

// Sets the defaults. `size` is `sizeof *options`.
zscale_status zscale_load_options_init(struct zscale_load_options *options, size_t size);

// Loads a model, an archive of one or a scene file, with the files that it names. The content decides the format.
zscale_status zscale_scene_load(const char *path,
                                const struct zscale_load_options *options,
                                struct zscale_scene **scene);

// Like zscale_scene_load, from `length` bytes in memory.
zscale_status zscale_scene_load_memory(const void *bytes,
                                       size_t length,
                                       const struct zscale_load_options *options,
                                       struct zscale_scene **scene);

// Makes a scene with nothing in it.
zscale_status zscale_scene_new(struct zscale_scene **scene);

// Frees a scene, and the texts that it has lent.
void zscale_scene_free(struct zscale_scene *scene);

// Adds a copy of everything in `other`, which may be `scene` itself, below one new node. They share their vertices and
// textures, so the copy is cheap.
zscale_status zscale_scene_add_scene(struct zscale_scene *scene, const struct zscale_scene *other, zscale_id *node);

// The box in the world around all that is drawn: the least x, y and z, then the greatest. Zeros if nothing is.
zscale_status zscale_scene_bounds(const struct zscale_scene *scene, double bounds[6]);

// The number of warnings from loading: what may make the picture differ from the author's.
zscale_status zscale_scene_warning_count(const struct zscale_scene *scene, size_t *count);

// One of those warnings, counted from 0. The text lasts as long as the scene.
zscale_status zscale_scene_warning(const struct zscale_scene *scene, size_t index, const char **text);

// The number of views in the scene file that the scene came from.
zscale_status zscale_scene_view_count(const struct zscale_scene *scene, size_t *count);

// The name of one of those views, counted from 0. The text lasts as long as the scene.
zscale_status zscale_scene_view_name(const struct zscale_scene *scene, size_t index, const char **name);

// Sets the defaults. `size` is `sizeof *mesh`.
zscale_status zscale_mesh_init(struct zscale_mesh *mesh, size_t size);

// Stores a mesh. It is drawn wherever zscale_scene_set_shape places it.
zscale_status zscale_scene_add_mesh(struct zscale_scene *scene, const struct zscale_mesh *mesh, zscale_id *id);

// Replaces a mesh, wherever it is placed.
zscale_status zscale_scene_set_mesh(struct zscale_scene *scene, zscale_id id, const struct zscale_mesh *mesh);

// Replaces those of a mesh's vertex arrays that are not NULL in `mesh`. The number of vertices must stay, and the
// indices and topology are ignored. It costs the next frame less than zscale_scene_set_mesh does.
zscale_status zscale_scene_set_vertices(struct zscale_scene *scene, zscale_id id, const struct zscale_mesh *mesh);

// Gives each of a mesh's `count` vertices a number under a name, for the option "color-by". The values are copied.
// `stride` is the bytes from one to the next, or 0 if they are packed.
zscale_status zscale_scene_set_scalars(struct zscale_scene *scene,
                                       zscale_id id,
                                       const char *name,
                                       const float *values,
                                       size_t count,
                                       size_t stride);

// Counts a mesh's vertices, and stores x, y and z for the first `capacity` of them; for a skinned mesh, those at rest.
// With a capacity of 0, `positions` may be NULL.
zscale_status zscale_scene_positions(const struct zscale_scene *scene,
                                     zscale_id mesh,
                                     float *positions,
                                     size_t capacity,
                                     size_t *count);

// Sets the defaults. `size` is `sizeof *splats`.
zscale_status zscale_splats_init(struct zscale_splats *splats, size_t size);

// Stores splats as a mesh, which is drawn wherever zscale_scene_set_shape places it. Those that have a value that is
// not finite are left out, and `dropped` gets their number.
zscale_status zscale_scene_add_splats(struct zscale_scene *scene,
                                      const struct zscale_splats *splats,
                                      zscale_id *id,
                                      size_t *dropped);

// Sets the defaults. `size` is `sizeof *image`.
zscale_status zscale_image_init(struct zscale_image *image, size_t size);

// Makes a texture, which any number of materials and scenes may share.
zscale_status zscale_texture_new(const struct zscale_image *image, struct zscale_texture **texture);

// Frees the handle. Materials that a scene has stored keep the pixels for as long as they need them.
void zscale_texture_free(struct zscale_texture *texture);

// Sets the defaults. `size` is `sizeof *material`.
zscale_status zscale_material_init(struct zscale_material *material, size_t size);

// Stores a material.
zscale_status zscale_scene_add_material(struct zscale_scene *scene,
                                        const struct zscale_material *material,
                                        zscale_id *id);

// Replaces a material, wherever it is used.
zscale_status zscale_scene_set_material(struct zscale_scene *scene,
                                        zscale_id id,
                                        const struct zscale_material *material);

// Finds the first material that a file gave this name.
zscale_status zscale_scene_find_material(const struct zscale_scene *scene, const char *name, zscale_id *material);

// Sets one property of a material, by its key in scene files: "color" from three or four linear numbers, "sheen-color"
// from three, "unlit" from 0 or 1, and "alpha-mode" from a ZSCALE_ALPHA constant, which a mask's cutoff may follow.
zscale_status zscale_scene_set_material_numbers(struct zscale_scene *scene,
                                                zscale_id material,
                                                const char *name,
                                                const float *numbers,
                                                size_t count);

// Counts those numbers, which are at most four, and stores the first `capacity`. A map gives its width and height, or
// none if it is absent.
zscale_status zscale_scene_material_numbers(const struct zscale_scene *scene,
                                            zscale_id material,
                                            const char *name,
                                            float *numbers,
                                            size_t capacity,
                                            size_t *count);

// Sets one map of a material, such as "color-map" or "clearcoat-normal-map". It multiplies its factor, which stays.
zscale_status zscale_scene_set_material_map(struct zscale_scene *scene,
                                            zscale_id material,
                                            const char *name,
                                            const struct zscale_texture *texture);

// Takes one map away from a material.
zscale_status zscale_scene_clear_material_map(struct zscale_scene *scene, zscale_id material, const char *name);

// Adds an empty node at its parent's origin. It moves with `parent`, which is ZSCALE_NONE for the world.
zscale_status zscale_scene_add_node(struct zscale_scene *scene, zscale_id parent, zscale_id *node);

// Finds the first node that a file gave this name.
zscale_status zscale_scene_find_node(const struct zscale_scene *scene, const char *name, zscale_id *node);

// Makes a node draw this mesh, in place of whatever it drew. With ZSCALE_NONE for the mesh it draws nothing; with
// ZSCALE_NONE for the material it has the default one. Many nodes may place one mesh, which is not copied.
zscale_status zscale_scene_set_shape(struct zscale_scene *scene, zscale_id node, zscale_id mesh, zscale_id material);

// Sets the affine matrix from a node's space to its parent's, row by row: the translation is in 3, 7 and 11.
zscale_status zscale_scene_set_transform(struct zscale_scene *scene, zscale_id node, const double matrix[16]);

// Gives that matrix.
zscale_status zscale_scene_transform(const struct zscale_scene *scene, zscale_id node, double matrix[16]);

// Sets the matrices of `count` nodes, each from 16 numbers; or after an error, none. A skin whose joints move is
// deformed once for each call, so set a whole pose with one.
zscale_status zscale_scene_set_transforms(struct zscale_scene *scene,
                                          const zscale_id *nodes,
                                          const double *matrices,
                                          size_t count);

// With 0, leaves out the surfaces and lights of a node and of all below it.
zscale_status zscale_scene_set_visible(struct zscale_scene *scene, zscale_id node, uint32_t visible);

// Gives a node a number of your own, which a frame's classes show there and below, down to the next node that has one.
// With -1 it has none.
zscale_status zscale_scene_set_class(struct zscale_scene *scene, zscale_id node, int64_t class_id);

// Counts the parts that a node draws, and stores two ids for each of the first `capacity`: its mesh and its material.
// With a capacity of 0, `parts` may be NULL.
zscale_status zscale_scene_parts(const struct zscale_scene *scene,
                                 zscale_id node,
                                 zscale_id *parts,
                                 size_t capacity,
                                 size_t *count);

// Gives one of a node's parts, counted from 0, another material.
zscale_status zscale_scene_set_part_material(struct zscale_scene *scene,
                                             zscale_id node,
                                             size_t part,
                                             zscale_id material);

// Gives a node's parent, or ZSCALE_NONE.
zscale_status zscale_scene_parent(const struct zscale_scene *scene, zscale_id node, zscale_id *parent);

// Makes a node move with `parent`, which is ZSCALE_NONE for the world. Its transform stays, and is now relative to that.
zscale_status zscale_scene_set_parent(struct zscale_scene *scene,
                                      zscale_id node,
                                      zscale_id parent);

// Counts the children of a node, or with ZSCALE_NONE the nodes that have no parent, and stores the first `capacity` of
// them. With a capacity of 0, `children` may be NULL.
zscale_status zscale_scene_children(const struct zscale_scene *scene,
                                    zscale_id node,
                                    zscale_id *children,
                                    size_t capacity,
                                    size_t *count);

// Removes a node and all below it. What zscale_scene_add_scene brought is freed once its node is gone and nothing else
// uses it. Meshes and materials that you added stay until you remove them.
zscale_status zscale_scene_remove_node(struct zscale_scene *scene, zscale_id node);

// Removes a mesh that no node uses.
zscale_status zscale_scene_remove_mesh(struct zscale_scene *scene, zscale_id mesh);

// Removes a material that no node uses.
zscale_status zscale_scene_remove_material(struct zscale_scene *scene, zscale_id material);

// Removes every mesh and material that no node uses.
zscale_status zscale_scene_remove_unused(struct zscale_scene *scene);

// Sets the defaults. `size` is `sizeof *light`.
zscale_status zscale_light_init(struct zscale_light *light, size_t size);

// Makes a light shine from a node, in place of any that did.
zscale_status zscale_scene_set_light(struct zscale_scene *scene, zscale_id node, const struct zscale_light *light);

// Gives a node's light, whose kind is ZSCALE_LIGHT_NONE if it has none. `size` is `sizeof *light`.
zscale_status zscale_scene_light(const struct zscale_scene *scene,
                                 zscale_id node,
                                 struct zscale_light *light,
                                 size_t size);

// The number of joints that can be set, in all the scene's robots. Fixed joints and mimics are not among them.
zscale_status zscale_scene_joint_count(const struct zscale_scene *scene, size_t *count);

// The name of one of those joints, counted from 0. It gives the bytes that the name and its NUL need, and stores as
// much of it as `capacity` bytes hold, with a NUL. With a capacity of 0, `name` may be NULL.
zscale_status zscale_scene_joint_name(const struct zscale_scene *scene,
                                      size_t index,
                                      char *name,
                                      size_t capacity,
                                      size_t *count);

// Its least and greatest value, which are infinite if it has none. They do not bind a value that you set.
zscale_status zscale_scene_joint_limits(const struct zscale_scene *scene, size_t index, double limits[2]);

// Sets every joint with this name, in radians or metres, and those that mimic it.
zscale_status zscale_scene_set_joint(struct zscale_scene *scene, const char *name, double value);

// Sets all joints, from one value for each.
zscale_status zscale_scene_set_joints(struct zscale_scene *scene, const double *values, size_t count);

// Makes options with nothing set, which frame and light a scene by themselves.
zscale_status zscale_options_new(struct zscale_options **options);

// Makes the options that a scene file sets. For any other scene, nothing is set.
zscale_status zscale_options_from_scene(const struct zscale_scene *scene, struct zscale_options **options);

// Makes the options of a scene file's view, laid over the file's own.
zscale_status zscale_options_from_view(const struct zscale_scene *scene,
                                       const char *name,
                                       struct zscale_options **options);

// Makes a copy of `other`.
zscale_status zscale_options_copy(const struct zscale_options *other, struct zscale_options **options);

// Frees options.
void zscale_options_free(struct zscale_options *options);

// Sets an option from the text that the command takes: "size" to "800x600", or "shadows" to "true". Numbers have a
// decimal point, whatever the locale. Setting "camera" drops the aim, lens, near and far that were set before it.
zscale_status zscale_options_set(struct zscale_options *options, const char *name, const char *value);

// Sets an option from `count` numbers, exactly: "eye" from three, "pose" from 12 or 16, "shadows" from 0 or 1.
zscale_status zscale_options_set_numbers(struct zscale_options *options,
                                         const char *name,
                                         const double *numbers,
                                         size_t count);

// The size in pixels of the picture that these options give, for allocating its buffers.
zscale_status zscale_options_size(const struct zscale_options *options, uint32_t *width, uint32_t *height);

// Sets the defaults. `size` is `sizeof *lens`.
zscale_status zscale_lens_init(struct zscale_lens *lens, size_t size);

// Mounts a camera on a node, in place of any that it had.
zscale_status zscale_scene_set_lens(struct zscale_scene *scene, zscale_id node, const struct zscale_lens *lens);

// Looks through the camera of a node, wherever that moves. It drops what setting the option "camera" drops.
zscale_status zscale_options_set_camera(struct zscale_options *options,
                                        const struct zscale_scene *scene,
                                        zscale_id node);

// Makes a panorama from an equirectangular picture: three linear floats a pixel, with the zenith's row first.
zscale_status zscale_panorama_new(uint32_t width, uint32_t height, const float *rgb, struct zscale_panorama **panorama);

// Reads a panorama from an .hdr, .exr or 8-bit file.
zscale_status zscale_panorama_load(const char *path, struct zscale_panorama **panorama);

// Frees the handle. Options keep the pixels for as long as they need them.
void zscale_panorama_free(struct zscale_panorama *panorama);

// Sets the option "env" to a panorama.
zscale_status zscale_options_set_panorama(struct zscale_options *options, const struct zscale_panorama *panorama);

// Sets the option "background" to a texture's picture, which is scaled to cover the frame. Its alpha is ignored.
zscale_status zscale_options_set_background(struct zscale_options *options, const struct zscale_texture *texture);

// Makes a renderer and starts its threads: up to 1024, or one for each core if `threads` is 0. `simd` is a
// ZSCALE_SIMD constant. Neither changes a pixel.
zscale_status zscale_renderer_new(uint32_t threads, uint32_t simd, struct zscale_renderer **renderer);

// Frees a renderer, and returns when its threads have ended.
void zscale_renderer_free(struct zscale_renderer *renderer);

// The number of threads that a renderer has.
zscale_status zscale_renderer_threads(const struct zscale_renderer *renderer, uint32_t *threads);

// The ZSCALE_SIMD constant of the instruction set that a renderer uses.
zscale_status zscale_renderer_simd(const struct zscale_renderer *renderer, uint32_t *simd);

// The number of warnings about the last frame, which say why it is empty or black.
zscale_status zscale_renderer_warning_count(const struct zscale_renderer *renderer, size_t *count);

// One of those warnings, counted from 0. The text lasts until the renderer draws again or is freed.
zscale_status zscale_renderer_warning(const struct zscale_renderer *renderer, size_t index, const char **text);

// Draws a picture into a .png, .jpg or .webp file, or linear light into an .exr. The option `quality` applies to JPEG
// and WebP. On failure, a file already there stays as it was.
zscale_status zscale_render_to_file(struct zscale_renderer *renderer,
                                    const struct zscale_scene *scene,
                                    const struct zscale_options *options,
                                    const char *path);

// Sets the defaults. `size` is `sizeof *buffers`.
zscale_status zscale_buffers_init(struct zscale_buffers *buffers, size_t size);

// Draws a frame of the size that the options give, and returns when it is in the buffers. They need no clearing. If
// one is too short, none is written.
zscale_status zscale_render(struct zscale_renderer *renderer,
                            const struct zscale_scene *scene,
                            const struct zscale_options *options,
                            const struct zscale_buffers *buffers);

// Gives the camera that these options draw this scene with, and draws nothing. `size` is `sizeof *camera`.
zscale_status zscale_renderer_camera(const struct zscale_renderer *renderer,
                                     const struct zscale_scene *scene,
                                     const struct zscale_options *options,
                                     struct zscale_camera *camera,
                                     size_t size);

// The number of objects that would cover a pixel of the last frame if nothing hid them; 0 unless its buffers set
// `find_objects`.
zscale_status zscale_renderer_object_count(const struct zscale_renderer *renderer, size_t *count);

// One of those objects, counted from 0 in the order of their nodes. `size` is `sizeof *object`.
zscale_status zscale_renderer_object(const struct zscale_renderer *renderer,
                                     size_t index,
                                     struct zscale_object *object,
                                     size_t size);

// Writes a byte for each pixel, top row first: 1 where the object is seen, or if `amodal` is not 0, where it would be
// if it were alone; elsewhere 0.
zscale_status zscale_renderer_object_mask(const struct zscale_renderer *renderer,
                                          size_t index,
                                          uint32_t amodal,
                                          uint8_t *mask,
                                          size_t mask_bytes);

// Writes a `depth` buffer as .npy, as .exr, or as a 16-bit .png of each distance times `scale`, such as 1000 for
// millimetres. A distance that does not fit is an error. On failure, a file already there stays as it was.
zscale_status zscale_save_depth(const char *path, const float *depth, uint32_t width, uint32_t height, double scale);

// Finds what these options show at a pixel, counted from the top left. Only its surroundings are drawn. `size` is
// `sizeof *pick`.
zscale_status zscale_renderer_pick(struct zscale_renderer *renderer,
                                   const struct zscale_scene *scene,
                                   const struct zscale_options *options,
                                   uint32_t column,
                                   uint32_t row,
                                   struct zscale_pick *pick,
                                   size_t size);

// Sets the defaults. `size` is `sizeof *batch`.
zscale_status zscale_batch_init(struct zscale_batch *batch, size_t size);

// Draws each view with the pixels that zscale_render would give. Each buffer holds the views one after another, as if
// they were one tall picture. The renderer then has the warnings of all views, each once.
zscale_status zscale_render_batch(struct zscale_renderer *renderer,
                                  const struct zscale_scene *scene,
                                  const struct zscale_options *options,
                                  const struct zscale_batch *batch,
                                  const struct zscale_buffers *buffers);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* ZSCALE_H */
