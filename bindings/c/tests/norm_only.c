/* The input of the C and Fortran tests of nshape_last_proved: rings that are singular to working
 * precision. For some of the seeds from 0 to 7, the answer must be accurate only in the norm. */
#include <stdint.h>

int64_t norm_only_rows(void) { return 40000; }

/* A number that is uniform on (-1, 1). */
static float uniform(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (float)(*state >> 40) / (1 << 23) - 1;
}

void norm_only_ring(int seed, float *lower, float *diag, float *upper, float *rhs) {
    uint64_t state = seed;
    for (int64_t i = 0; i < norm_only_rows(); i++)
        lower[i] = uniform(&state), diag[i] = 1e-8f, upper[i] = uniform(&state), rhs[i] = uniform(&state);
}
