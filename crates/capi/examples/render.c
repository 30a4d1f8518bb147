// Draws a model or a scene file into memory, and writes the colour as a PAM picture and the depth as bare floats.
//
//     cc render.c $(pkg-config --cflags --libs zscale) -o render
//     ./render chair.glb chair.pam chair.depth size 800x600 orbit 120,30

#include <stdio.h>
#include <stdlib.h>
#include <zscale.h>

#define TRY(call)                                                   \
    do {                                                            \
        if ((call) != ZSCALE_OK) {                                  \
            fprintf(stderr, "error: %s\n", zscale_error_message()); \
            goto done;                                              \
        }                                                           \
    } while (0)

static int write_file(const char *path, const char *header, const void *bytes, size_t length) {
    FILE *file = fopen(path, "wb");
    int written = file && fputs(header, file) >= 0 && fwrite(bytes, 1, length, file) == length;
    if (file && fclose(file) != 0) written = 0;
    if (!written) perror(path);
    return written;
}

int main(int argc, char **argv) {
    zscale_scene *scene = NULL;
    zscale_options *options = NULL;
    zscale_renderer *renderer = NULL;
    zscale_load_options loading;
    zscale_buffers buffers;
    uint32_t width, height;
    size_t warnings;
    const char *warning;
    char header[128];
    int status = 2;

    if (argc < 4 || argc % 2 != 0) {
        fprintf(stderr, "usage: %s INPUT COLOR.pam DEPTH [OPTION VALUE]...\n", argv[0]);
        return status;
    }
    zscale_load_options_init(&loading, sizeof loading);
    zscale_buffers_init(&buffers, sizeof buffers);

    TRY(zscale_scene_load(argv[1], &loading, &scene));
    TRY(zscale_scene_warning_count(scene, &warnings));
    for (size_t i = 0; i < warnings; i++) {
        TRY(zscale_scene_warning(scene, i, &warning));
        fprintf(stderr, "warning: %s\n", warning);
    }

    TRY(zscale_options_from_scene(scene, &options));
    for (int i = 4; i < argc; i += 2) {
        TRY(zscale_options_set(options, argv[i], argv[i + 1]));
    }

    TRY(zscale_options_size(options, &width, &height));
    buffers.color_bytes = (size_t)width * height * 4;
    buffers.color = malloc(buffers.color_bytes);
    buffers.depth_bytes = (size_t)width * height * sizeof(float);
    buffers.depth = malloc(buffers.depth_bytes);

    TRY(zscale_renderer_new(0, ZSCALE_SIMD_AUTO, &renderer));
    TRY(zscale_render(renderer, scene, options, &buffers));
    TRY(zscale_renderer_warning_count(renderer, &warnings));
    for (size_t i = 0; i < warnings; i++) {
        TRY(zscale_renderer_warning(renderer, i, &warning));
        fprintf(stderr, "warning: %s\n", warning);
    }

    snprintf(header, sizeof header, "P7\nWIDTH %u\nHEIGHT %u\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n",
             (unsigned)width, (unsigned)height);
    if (write_file(argv[2], header, buffers.color, buffers.color_bytes) &&
        write_file(argv[3], "", buffers.depth, buffers.depth_bytes)) {
        status = 0;
    }

done:
    free(buffers.color);
    free(buffers.depth);
    zscale_renderer_free(renderer);
    zscale_options_free(options);
    zscale_scene_free(scene);
    return status;
}
