/* nshape: a tridiagonal solver that checks every answer, and a Crank-Nicolson propagator.
 * Generated from the Rust source by generate.py. Do not edit.
 *
 * The suffixes _s, _d, _c and _z mean float, double and their complex types. A function that returns
 * int returns a status, from NSHAPE_OK to NSHAPE_INTERNAL_ERROR, except for nshape_last_proved. An
 * empty array may be null. */
#ifndef NSHAPE_H
#define NSHAPE_H

#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<float> nshape_complex_float;
typedef std::complex<double> nshape_complex_double;
extern "C" {
#else
typedef float _Complex nshape_complex_float;
typedef double _Complex nshape_complex_double;
#endif

typedef struct nshape_factors nshape_factors;
typedef struct nshape_propagator nshape_propagator;

enum {
    /** The call succeeded. */
    NSHAPE_OK = 0,
    /** A pointer that is needed is null. */
    NSHAPE_NULL_POINTER = 1,
    /** A size is negative, or too large for any array. */
    NSHAPE_BAD_SIZE = 2,
    /** Another argument is out of its range, misaligned, of the wrong type, or overlaps the output. */
    NSHAPE_BAD_ARGUMENT = 3,
    /** An input holds NaN or infinity. */
    NSHAPE_NOT_FINITE = 4,
    /** The matrix is singular. */
    NSHAPE_SINGULAR = 5,
    /** The result is too large for the element type. */
    NSHAPE_OVERFLOW = 6,
    /** The whole solution rounds to zero, although the right-hand side is not near underflow. */
    NSHAPE_UNDERFLOW = 7,
    /** No solution passed the accuracy check. */
    NSHAPE_INACCURATE = 8,
    /** Memory could not be allocated. */
    NSHAPE_OUT_OF_MEMORY = 9,
    /** A bug in nshape. */
    NSHAPE_INTERNAL_ERROR = 10,
    /** The stencil of second order. */
    NSHAPE_THREE_POINT = 0,
    /** The stencil of fourth order. */
    NSHAPE_NUMEROV = 1,
    /** The gauge whose drive is the field E. */
    NSHAPE_LENGTH_GAUGE = 0,
    /** The gauge whose drive is the vector potential A, with E = -dA/dt. */
    NSHAPE_VELOCITY_GAUGE = 1,
};

/** Solves A x = rhs. `lower` and `upper` have n - 1 entries. `x` may be `rhs`. */
int nshape_solve_s(int64_t n, const float *lower, const float *diag, const float *upper,
    const float *rhs, float *x);
int nshape_solve_d(int64_t n, const double *lower, const double *diag, const double *upper,
    const double *rhs, double *x);
int nshape_solve_c(int64_t n, const nshape_complex_float *lower,
    const nshape_complex_float *diag, const nshape_complex_float *upper,
    const nshape_complex_float *rhs, nshape_complex_float *x);
int nshape_solve_z(int64_t n, const nshape_complex_double *lower,
    const nshape_complex_double *diag, const nshape_complex_double *upper,
    const nshape_complex_double *rhs, nshape_complex_double *x);

/** Solves a cyclic system. `lower` and `upper` have n entries: the first of `lower` is the top
 *  right corner, and the last of `upper` the bottom left. `x` may be `rhs`. */
int nshape_solve_cyclic_s(int64_t n, const float *lower, const float *diag, const float *upper,
    const float *rhs, float *x);
int nshape_solve_cyclic_d(int64_t n, const double *lower, const double *diag,
    const double *upper, const double *rhs, double *x);
int nshape_solve_cyclic_c(int64_t n, const nshape_complex_float *lower,
    const nshape_complex_float *diag, const nshape_complex_float *upper,
    const nshape_complex_float *rhs, nshape_complex_float *x);
int nshape_solve_cyclic_z(int64_t n, const nshape_complex_double *lower,
    const nshape_complex_double *diag, const nshape_complex_double *upper,
    const nshape_complex_double *rhs, nshape_complex_double *x);

/** Solves along the middle axis of five arrays [outer][n][inner], which in Fortran is (inner,
 *  n, outer). Each system's first `lower` and last `upper` are ignored. A system that fails
 *  gets NaN, and the others are solved. `x` may be `rhs`. */
int nshape_solve_batch_s(int64_t outer, int64_t n, int64_t inner, const float *lower,
    const float *diag, const float *upper, const float *rhs, float *x);
int nshape_solve_batch_d(int64_t outer, int64_t n, int64_t inner, const double *lower,
    const double *diag, const double *upper, const double *rhs, double *x);
int nshape_solve_batch_c(int64_t outer, int64_t n, int64_t inner,
    const nshape_complex_float *lower, const nshape_complex_float *diag,
    const nshape_complex_float *upper, const nshape_complex_float *rhs,
    nshape_complex_float *x);
int nshape_solve_batch_z(int64_t outer, int64_t n, int64_t inner,
    const nshape_complex_double *lower, const nshape_complex_double *diag,
    const nshape_complex_double *upper, const nshape_complex_double *rhs,
    nshape_complex_double *x);

/** Solves a batch of cyclic systems, whose first `lower` and last `upper` are the corners. */
int nshape_solve_batch_cyclic_s(int64_t outer, int64_t n, int64_t inner, const float *lower,
    const float *diag, const float *upper, const float *rhs, float *x);
int nshape_solve_batch_cyclic_d(int64_t outer, int64_t n, int64_t inner, const double *lower,
    const double *diag, const double *upper, const double *rhs, double *x);
int nshape_solve_batch_cyclic_c(int64_t outer, int64_t n, int64_t inner,
    const nshape_complex_float *lower, const nshape_complex_float *diag,
    const nshape_complex_float *upper, const nshape_complex_float *rhs,
    nshape_complex_float *x);
int nshape_solve_batch_cyclic_z(int64_t outer, int64_t n, int64_t inner,
    const nshape_complex_double *lower, const nshape_complex_double *diag,
    const nshape_complex_double *upper, const nshape_complex_double *rhs,
    nshape_complex_double *x);

/** Factors a matrix, and keeps a copy of it. After a failure `factors` is null. */
int nshape_factor_s(int64_t n, const float *lower, const float *diag, const float *upper,
    nshape_factors **factors);
int nshape_factor_d(int64_t n, const double *lower, const double *diag, const double *upper,
    nshape_factors **factors);
int nshape_factor_c(int64_t n, const nshape_complex_float *lower,
    const nshape_complex_float *diag, const nshape_complex_float *upper,
    nshape_factors **factors);
int nshape_factor_z(int64_t n, const nshape_complex_double *lower,
    const nshape_complex_double *diag, const nshape_complex_double *upper,
    nshape_factors **factors);

/** Factors a cyclic matrix, whose `lower` and `upper` have n entries. */
int nshape_factor_cyclic_s(int64_t n, const float *lower, const float *diag, const float *upper,
    nshape_factors **factors);
int nshape_factor_cyclic_d(int64_t n, const double *lower, const double *diag,
    const double *upper, nshape_factors **factors);
int nshape_factor_cyclic_c(int64_t n, const nshape_complex_float *lower,
    const nshape_complex_float *diag, const nshape_complex_float *upper,
    nshape_factors **factors);
int nshape_factor_cyclic_z(int64_t n, const nshape_complex_double *lower,
    const nshape_complex_double *diag, const nshape_complex_double *upper,
    nshape_factors **factors);

/** Solves for right-hand sides that are laid out as a batch; for one, `outer` and `inner` are
 *  1. `x` may be `rhs`. Several threads may use the same factors at once. */
int nshape_factors_solve_s(const nshape_factors *factors, int64_t outer, int64_t inner,
    const float *rhs, float *x);
int nshape_factors_solve_d(const nshape_factors *factors, int64_t outer, int64_t inner,
    const double *rhs, double *x);
int nshape_factors_solve_c(const nshape_factors *factors, int64_t outer, int64_t inner,
    const nshape_complex_float *rhs, nshape_complex_float *x);
int nshape_factors_solve_z(const nshape_factors *factors, int64_t outer, int64_t inner,
    const nshape_complex_double *rhs, nshape_complex_double *x);

/** Makes a Crank-Nicolson propagator for H = p^2/(2 mass) + potential - i absorber in atomic
 *  units, on the points x = start + j spacing, with psi = 0 beyond both ends. It copies the
 *  arrays. `absorber` may be null. After a failure `propagator` is null. */
int nshape_propagator_new(int64_t points, double start, double spacing, int stencil,
    double mass, const double *potential, const double *absorber,
    const nshape_complex_double *psi, double time_step, nshape_propagator **propagator);

/** Takes `count` steps, each with its drive at the middle of the step. After a failure the
 *  state is that before the step that failed. */
int nshape_propagator_steps(nshape_propagator *propagator, int gauge, int64_t count,
    const double *drives);

/** Copies the state to `psi`. */
int nshape_propagator_get_state(nshape_propagator *propagator, nshape_complex_double *psi);

/** Replaces the state by `psi`. A NaN or an infinity is refused, and the state stays as it
 *  was. */
int nshape_propagator_set_state(nshape_propagator *propagator,
    const nshape_complex_double *psi);

/** Measures the norm, and the energy and the mean position divided by it. `vector_potential` is
 *  the present A in velocity gauge, and otherwise 0. */
int nshape_propagator_observe(nshape_propagator *propagator, double vector_potential,
    double *norm, double *energy, double *mean_position);

/** Frees factors. They may be null. */
void nshape_factors_free(nshape_factors *factors);

/** Frees a propagator. It may be null. */
void nshape_propagator_free(nshape_propagator *propagator);

/** Whether this thread's last solve, of one system or of many, proved a small residual in every
 *  row. The result is 1 if so, and 0 if the solve failed or if an answer is accurate only in
 *  the norm, so that its small components may be wrong. Calls other than solves do not change
 *  the result. */
int nshape_last_proved(void);

/** Why this thread's last failed call failed. The text lasts until its next failure. */
const char *nshape_last_message(void);

/** The row, from 0, at which this thread's last failed call failed, or -1. */
int64_t nshape_last_row(void);

/** The first system of a batch, from 0, that failed in this thread's last failed call, or
 *  -1. */
int64_t nshape_last_system(void);

#ifdef __cplusplus
}
#endif

#endif
