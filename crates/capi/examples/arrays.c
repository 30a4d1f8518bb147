// Builds a scene from arrays: a pyramid with coloured corners on a checked floor, under a lamp. It turns the pyramid
// between frames, and writes turn-0.png to turn-2.png.
//
//     cc arrays.c $(pkg-config --cflags --libs zscale) -lm -o arrays
//     ./arrays 640x480

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <zscale.h>

static void check(zscale_status status) {
    if (status != ZSCALE_OK) {
        fprintf(stderr, "error: %s\n", zscale_error_message());
        exit(2);
    }
}

static zscale_id place(zscale_scene *scene, const zscale_mesh *mesh, const zscale_material *material) {
    zscale_id mesh_id, material_id, node;
    check(zscale_scene_add_mesh(scene, mesh, &mesh_id));
    check(zscale_scene_add_material(scene, material, &material_id));
    check(zscale_scene_add_node(scene, ZSCALE_NONE, &node));
    check(zscale_scene_set_shape(scene, node, mesh_id, material_id));
    return node;
}

// Interleaved vertices, and a texture.
static void add_floor(zscale_scene *scene) {
    static const struct vertex {
        float position[3], normal[3], uv[2];
    } vertices[] = {
        {{-3, 0, 3}, {0, 1, 0}, {0, 4}},
        {{3, 0, 3}, {0, 1, 0}, {4, 4}},
        {{3, 0, -3}, {0, 1, 0}, {4, 0}},
        {{-3, 0, -3}, {0, 1, 0}, {0, 0}},
    };
    static const uint32_t indices[] = {0, 1, 2, 0, 2, 3};
    static const uint8_t checks[] = {220, 215, 200, 90, 95, 110, 90, 95, 110, 220, 215, 200};
    zscale_mesh mesh;
    zscale_image image;
    zscale_texture *texture;
    zscale_material material;

    zscale_mesh_init(&mesh, sizeof mesh);
    mesh.vertex_count = 4;
    mesh.positions = vertices[0].position;
    mesh.normals = vertices[0].normal;
    mesh.uvs = vertices[0].uv;
    mesh.position_stride = mesh.normal_stride = mesh.uv_stride = sizeof(struct vertex);
    mesh.indices = indices;
    mesh.index_count = 6;

    zscale_image_init(&image, sizeof image);
    image.pixels = checks;
    image.pixel_bytes = sizeof checks;
    image.width = image.height = 2;
    image.format = ZSCALE_FORMAT_RGB;
    image.filter = ZSCALE_FILTER_NEAREST;
    check(zscale_texture_new(&image, &texture));

    zscale_material_init(&material, sizeof material);
    material.base_color_map = texture;
    place(scene, &mesh, &material);
    zscale_texture_free(texture);
}

// Separate arrays, with colours and no normals.
static zscale_id add_pyramid(zscale_scene *scene) {
    static const float positions[] = {-1, 0, 1, 1, 0, 1, 1, 0, -1, -1, 0, -1, 0, 1.8f, 0};
    static const float colors[] = {1, 0, 0, 1, 0, 0.6f, 0, 1, 0, 0.1f, 1, 1, 0.8f, 0, 0.8f, 1, 1, 0.7f, 0.1f, 1};
    static const uint32_t indices[] = {0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4};
    zscale_mesh mesh;
    zscale_material material;

    zscale_mesh_init(&mesh, sizeof mesh);
    mesh.vertex_count = 5;
    mesh.positions = positions;
    mesh.colors = colors;
    mesh.indices = indices;
    mesh.index_count = 12;

    zscale_material_init(&material, sizeof material);
    material.roughness = 0.3f;
    return place(scene, &mesh, &material);
}

static void add_lamp(zscale_scene *scene) {
    static const double above[16] = {1, 0, 0, -2, 0, 1, 0, 4, 0, 0, 1, 2, 0, 0, 0, 1};
    zscale_light light;
    zscale_id node;

    zscale_light_init(&light, sizeof light);
    light.kind = ZSCALE_LIGHT_POINT;
    light.intensity = 50;
    check(zscale_scene_add_node(scene, ZSCALE_NONE, &node));
    check(zscale_scene_set_light(scene, node, &light));
    check(zscale_scene_set_transform(scene, node, above));
}

int main(int argc, char **argv) {
    static const double eye[] = {4, 5, 10}, dim = 0.3;
    zscale_scene *scene;
    zscale_options *options;
    zscale_renderer *renderer;
    zscale_id pyramid;

    check(zscale_scene_new(&scene));
    add_floor(scene);
    add_lamp(scene);
    pyramid = add_pyramid(scene);

    check(zscale_options_new(&options));
    check(zscale_options_set(options, "size", argc > 1 ? argv[1] : "640x480"));
    check(zscale_options_set(options, "shadows", "true"));
    check(zscale_options_set_numbers(options, "eye", eye, 3));
    check(zscale_options_set_numbers(options, "env-intensity", &dim, 1));

    check(zscale_renderer_new(0, ZSCALE_SIMD_AUTO, &renderer));
    for (int frame = 0; frame < 3; frame++) {
        const double c = cos(0.5 * frame), s = sin(0.5 * frame);
        const double turn[16] = {c, 0, s, 0, 0, 1, 0, 0, -s, 0, c, 0, 0, 0, 0, 1};
        char path[32];
        snprintf(path, sizeof path, "turn-%d.png", frame);
        check(zscale_scene_set_transform(scene, pyramid, turn));
        check(zscale_render_to_file(renderer, scene, options, path));
    }

    zscale_renderer_free(renderer);
    zscale_options_free(options);
    zscale_scene_free(scene);
    return 0;
}
