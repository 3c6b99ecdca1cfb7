/* The input of the C and Fortran tests of nshape_last_proved: a ring that is singular to working
 * precision, whose answer is accurate only in the norm. */
#include <stdint.h>

int64_t norm_only_rows(void) { return 3; }

void norm_only_ring(float *lower, float *diag, float *upper, float *rhs) {
    const float rows[3][4] = {{1, 1, 1e10f, 1e10f}, {1, 1, 0, 1e-20f}, {1, 0, 1, 1e10f}};
    for (int i = 0; i < 3; i++)
        lower[i] = rows[i][0], diag[i] = rows[i][1], upper[i] = rows[i][2], rhs[i] = rows[i][3];
}
