// What only a process of its own can show: threads end with their owner, fork() hangs nothing, and the library unloads.
//
// Usage: process PATH/TO/libzscale.so SCENE

#define _POSIX_C_SOURCE 200809L
#include <dirent.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <zscale.h>

#define EXPECT(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), exit(1)))

// ISO C has no cast from dlsym's result to a function.
#define CALL(name) (((union { void *found; __typeof__(name) *function; }){dlsym(library, #name)}).function)

static void *library;

static int count_threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    EXPECT(tasks);
    for (struct dirent *task; (task = readdir(tasks));) count += task->d_name[0] != '.';
    closedir(tasks);
    return count;
}

// The kernel lists a thread for a moment after it has been joined.
static int threads_settle_at(int count) {
    const struct timespec pause = {0, 1000000};
    for (int tries = 0; tries < 5000 && count_threads() != count; tries++) nanosleep(&pause, NULL);
    return count_threads() == count;
}

static void *use_library(void *path) {
    zscale_load_options loading;
    zscale_buffers buffers;
    zscale_scene *scene;
    zscale_options *options;
    zscale_renderer *renderer;
    uint8_t pixels[16 * 16 * 4];
    double bounds[6];
    int status;
    pid_t child;

    CALL(zscale_load_options_init)(&loading, sizeof loading);
    EXPECT(CALL(zscale_scene_load)(path, &loading, &scene) == ZSCALE_OK);
    EXPECT(CALL(zscale_scene_bounds)(scene, bounds) == ZSCALE_OK);
    EXPECT(threads_settle_at(2));

    CALL(zscale_buffers_init)(&buffers, sizeof buffers);
    buffers.color = pixels;
    buffers.color_bytes = sizeof pixels;
    EXPECT(CALL(zscale_options_new)(&options) == ZSCALE_OK);
    EXPECT(CALL(zscale_options_set)(options, "size", "16x16") == ZSCALE_OK);
    EXPECT(CALL(zscale_renderer_new)(3, ZSCALE_SIMD_AUTO, &renderer) == ZSCALE_OK);
    EXPECT(CALL(zscale_render)(renderer, scene, options, &buffers) == ZSCALE_OK);
    EXPECT(CALL(zscale_render_to_file)(renderer, scene, options, "process.png") == ZSCALE_OK);
    EXPECT(threads_settle_at(2 + 3));

    child = fork();
    if (child == 0) {
        alarm(60);
        EXPECT(CALL(zscale_render)(renderer, scene, options, &buffers) == ZSCALE_ERROR_THREADS);
        CALL(zscale_renderer_free)(renderer);
        EXPECT(CALL(zscale_renderer_new)(2, ZSCALE_SIMD_AUTO, &renderer) == ZSCALE_OK);
        EXPECT(CALL(zscale_render)(renderer, scene, options, &buffers) == ZSCALE_OK);
        CALL(zscale_renderer_free)(renderer);
        _exit(0);
    }
    EXPECT(child > 0 && waitpid(child, &status, 0) == child && status == 0);

    CALL(zscale_renderer_free)(renderer);
    CALL(zscale_options_free)(options);
    CALL(zscale_scene_free)(scene);
    return NULL;
}

int main(int argc, char **argv) {
    EXPECT(argc == 3);
    for (int round = 0; round < 2; round++) {
        pthread_t caller;
        EXPECT((library = dlopen(argv[1], RTLD_NOW)));
        // glibc keeps a library mapped while a thread lives that has thread-local destructors in it.
        EXPECT(pthread_create(&caller, NULL, use_library, argv[2]) == 0 && pthread_join(caller, NULL) == 0);
        EXPECT(dlclose(library) == 0 && !dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD));
        EXPECT(threads_settle_at(1));
    }
    return 0;
}
