/* Usage: bench OURS PEER. Times dgtsv_ and zgtsv_ of two libraries in turns, and compares their answers. */
#define _POSIX_C_SOURCE 200809L
#include <dlfcn.h>
#include <math.h>
#include <string.h>
#include <time.h>

#include "../expect.h"

typedef void Gtsv(const int *, const int *, double *, double *, double *, double *, const int *, int *);

enum { TURNS = 15, CALLS = 4 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return 1e9 * time.tv_sec + time.tv_nsec;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Prints the median ns a row and column of both. An element is `parts` doubles. */
static void race(Gtsv *contenders[2], int parts, int n, int nrhs) {
    /* Short systems are solved many to a sample, so that reading the clock does not matter. */
    size_t len = (size_t)n * parts, each = (3 + nrhs) * len, repeats = 1 + 2048 / (n * nrhs);
    double *input = malloc(each * sizeof(double)), *work[2], samples[2][TURNS * CALLS];
    for (size_t i = 0; i < each; i++)
        input[i] = 2.0 * rand() / RAND_MAX - 1 + (i / len == 1 && i % parts == 0 ? 4 : 0);
    for (int who = 0; who < 2; who++) work[who] = malloc(repeats * each * sizeof(double));

    for (int turn = 0; turn < 2 * TURNS; turn++)
        /* The first call of a turn warms the cache, and does not count. */
        for (int call = -1, who = turn % 2; call < CALLS; call++) {
            int info, failed = 0;
            for (size_t r = 0; r < repeats; r++) memcpy(work[who] + r * each, input, each * sizeof(double));
            double start = now();
            for (double *at = work[who]; at < work[who] + repeats * each; at += each) {
                contenders[who](&n, &nrhs, at, at + len, at + 2 * len, at + 3 * len, &n, &info);
                failed |= info;
            }
            if (call >= 0) samples[who][turn / 2 * CALLS + call] = (now() - start) / repeats / n / nrhs;
            EXPECT(!failed);
        }

    for (size_t i = 3 * len; i < each; i++) EXPECT(fabs(work[0][i] - work[1][i]) < 1e-13);
    for (int who = 0; who < 2; who++) qsort(samples[who], TURNS * CALLS, sizeof(double), ascending);
    double ours = samples[0][TURNS * CALLS / 2], peer = samples[1][TURNS * CALLS / 2];
    printf("| %cgtsv | %d | %d | %.2f | %.2f | %.2f |\n", " dz"[parts], n, nrhs, ours, peer, peer / ours);
    free(input), free(work[0]), free(work[1]);
}

int main(int count, char **arguments) {
    const int shapes[][2] = {{4, 1},      {5, 1},       {6, 1},  {8, 1},   {9, 1},    {12, 1},
                             {17, 1},     {128, 1},     {1000, 1}, {300000, 1}, {1000000, 1},
                             {16, 4},     {256, 4},     {256, 64}};
    EXPECT(count == 3);
    puts("| routine | rows | NRHS | nshape | peer | ratio |\n|---|--:|--:|--:|--:|--:|");
    for (int parts = 1; parts <= 2; parts++) {
        Gtsv *contenders[2];
        for (int who = 0; who < 2; who++) {
            void *library = dlopen(arguments[1 + who], RTLD_NOW | RTLD_LOCAL);
            if (!library) return fprintf(stderr, "%s\n", dlerror()), 1;
            EXPECT((contenders[who] = (Gtsv *)dlsym(library, parts == 1 ? "dgtsv_" : "zgtsv_")));
        }
        for (size_t s = 0; s < sizeof shapes / sizeof *shapes; s++)
            race(contenders, parts, shapes[s][0], shapes[s][1]);
    }
}
