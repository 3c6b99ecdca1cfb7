/* Heat flow in a rod by implicit steps: one matrix, factored once. It checks itself. */
#include <math.h>
#include <nshape.h>
#include <stdio.h>

enum { N = 999, STEPS = 100 };

int main(void) {
    const double r = 50, angle = acos(-1.0) / (N + 1);
    double off[N - 1], diag[N], u[N];
    for (int i = 0; i < N - 1; i++) off[i] = -r;
    for (int i = 0; i < N; i++) {
        diag[i] = 1 + 2 * r;
        u[i] = sin(angle * (i + 1));
    }

    nshape_factors *factors;
    int status = nshape_factor_d(N, off, diag, off, &factors);
    for (int step = 0; step < STEPS && status == NSHAPE_OK; step++)
        status = nshape_factors_solve_d(factors, 1, 1, u, u);
    nshape_factors_free(factors);
    if (status != NSHAPE_OK) {
        fprintf(stderr, "%s\n", nshape_last_message());
        return 1;
    }

    /* A sine is an eigenvector, so each step divides it by its eigenvalue. */
    double exact = pow(1 + 2 * r * (1 - cos(angle)), -STEPS);
    printf("the middle has cooled to %.10f; exactly, %.10f\n", u[N / 2], exact);
    return !(fabs(u[N / 2] - exact) < 1e-10);
}
