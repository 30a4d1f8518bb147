// Under a cap on its memory, a program gets ZSCALE_ERROR_MEMORY and goes on.
//
// Usage: memory SCENE

#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <zscale.h>

#define EXPECT(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), exit(1)))

enum { CAP = 200 << 20, LIST_BYTES = 16 << 20 };

// The TOML parser asks for 24 bytes for each of these, and is not ready for a refusal.
static char *long_list(void) {
    const char start[] = "version = 1\neye = [";
    char *text = malloc(LIST_BYTES);
    EXPECT(text);
    for (int at = 0; at < LIST_BYTES; at++) text[at] = "0,"[at % 2];
    return memcpy(text, start, strlen(start));
}

int main(int argc, char **argv) {
    const struct rlimit cap = {CAP, CAP};
    char *list = long_list();
    zscale_load_options loading;
    zscale_scene *scene;
    zscale_options *options;
    zscale_renderer *renderer;

    EXPECT(argc == 2 && setrlimit(RLIMIT_AS, &cap) == 0);
    zscale_load_options_init(&loading, sizeof loading);
    loading.threads = 2;
    EXPECT(zscale_scene_load_memory(list, LIST_BYTES, &loading, &scene) == ZSCALE_ERROR_MEMORY);
    EXPECT(strstr(zscale_error_message(), "not enough memory"));
    free(list);

    EXPECT(zscale_scene_load(argv[1], &loading, &scene) == ZSCALE_OK);
    EXPECT(zscale_options_new(&options) == ZSCALE_OK);
    EXPECT(zscale_renderer_new(2, ZSCALE_SIMD_AUTO, &renderer) == ZSCALE_OK);
    EXPECT(zscale_options_set(options, "size", "16384x16384") == ZSCALE_OK);
    EXPECT(zscale_render_to_file(renderer, scene, options, "memory.png") == ZSCALE_ERROR_MEMORY);
    EXPECT(zscale_options_set(options, "size", "16x16") == ZSCALE_OK);
    EXPECT(zscale_render_to_file(renderer, scene, options, "memory.png") == ZSCALE_OK);

    zscale_renderer_free(renderer);
    zscale_options_free(options);
    zscale_scene_free(scene);
    return 0;
}
