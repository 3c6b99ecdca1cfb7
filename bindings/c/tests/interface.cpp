// The C interface through its header, in C++ so that one test serves four types.
#include <nshape.h>

#include <cmath>
#include <cstring>
#include <limits>
#include <thread>
#include <vector>

#include "../../expect.h"

using std::vector;
using Complex = std::complex<double>;

static_assert(NSHAPE_OK == 0 && NSHAPE_NULL_POINTER == 1 && NSHAPE_BAD_SIZE == 2 &&
                  NSHAPE_BAD_ARGUMENT == 3 && NSHAPE_NOT_FINITE == 4 && NSHAPE_SINGULAR == 5 &&
                  NSHAPE_OVERFLOW == 6 && NSHAPE_UNDERFLOW == 7 && NSHAPE_INACCURATE == 8 &&
                  NSHAPE_OUT_OF_MEMORY == 9 && NSHAPE_INTERNAL_ERROR == 10 &&
                  NSHAPE_THREE_POINT == 0 && NSHAPE_NUMEROV == 1 && NSHAPE_LENGTH_GAUGE == 0 &&
                  NSHAPE_VELOCITY_GAUGE == 1,
              "the constants never change");

// From norm_only.c.
extern "C" int64_t norm_only_rows();
extern "C" void norm_only_ring(float *lower, float *diag, float *upper, float *rhs);

static bool said(const char *words) { return std::strstr(nshape_last_message(), words); }

// Systems of whole numbers times `unit`, whose right-hand sides are exact.
template <class T> struct Batch {
    vector<T> lower, diag, upper, wanted, rhs, x;

    Batch(int outer, int n, int inner, bool cyclic, bool one_matrix, T unit) {
        for (int k = 0; k < outer * n * inner; k++) {
            int seed = one_matrix ? k / inner % n : k;
            lower.push_back(unit * T(1 + seed % 2));
            diag.push_back(T(12 + seed % 5));
            upper.push_back(T(-1 - seed % 3));
            wanted.push_back(unit * T(1 + k % 7));
        }
        for (int k = 0; k < outer * n * inner; k++) {
            int i = k / inner % n;
            auto at = [&](int j) {
                return cyclic || (0 <= j && j < n) ? wanted[k + ((j + n) % n - i) * inner] : T(0);
            };
            rhs.push_back(lower[k] * at(i - 1) + diag[k] * at(i) + upper[k] * at(i + 1));
        }
    }

    // Calls `solve(rhs, x)` with two arrays, and with one.
    template <class Solve> void is_solved_by(Solve solve) {
        auto roundoff = std::numeric_limits<decltype(std::abs(T()))>::epsilon();
        for (bool in_place : {false, true}) {
            x = in_place ? rhs : vector<T>(rhs.size());
            EXPECT(solve(in_place ? x.data() : rhs.data(), x.data()) == NSHAPE_OK);
            EXPECT(nshape_last_proved() == 1);
            for (size_t k = 0; k < x.size(); k++) EXPECT(std::abs(x[k] - wanted[k]) < 200 * roundoff);
        }
    }
};

template <class T, class One, class Many, class Factor, class Reuse>
void every_call_solves(T unit, bool cyclic, One one, Many many, Factor factor, Reuse reuse) {
    for (int n : {1, 2, 3, 700}) {
        Batch<T> a(1, n, 1, cyclic, true, unit);
        const T *lower = a.lower.data() + !cyclic, *diag = a.diag.data(), *upper = a.upper.data();
        a.is_solved_by([&](T *rhs, T *x) { return one(n, lower, diag, upper, rhs, x); });
        nshape_factors *factors;
        EXPECT(factor(n, lower, diag, upper, &factors) == NSHAPE_OK);
        for (auto [outer, inner] : {std::pair{1, 1}, {17, 1}, {2, 17}}) {
            Batch<T> b(outer, n, inner, cyclic, false, unit), c(outer, n, inner, cyclic, true, unit);
            b.is_solved_by([&](T *rhs, T *x) {
                return many(outer, n, inner, b.lower.data(), b.diag.data(), b.upper.data(), rhs, x);
            });
            c.is_solved_by([&](T *rhs, T *x) { return reuse(factors, outer, inner, rhs, x); });
        }
        nshape_factors_free(factors);
    }
}

#define EVERY_CALL_SOLVES(t, unit)                                                              \
    every_call_solves(unit, false, nshape_solve_##t, nshape_solve_batch_##t, nshape_factor_##t, \
                      nshape_factors_solve_##t);                                                \
    every_call_solves(unit, true, nshape_solve_cyclic_##t, nshape_solve_batch_cyclic_##t,       \
                      nshape_factor_cyclic_##t, nshape_factors_solve_##t)

static void bad_arguments_are_statuses() {
    double off[] = {1, 1}, diag[] = {4, 4, 4}, rhs[] = {1, 1, 1, 1}, x[3];
    float single[3] = {};
    EXPECT(nshape_solve_d(0, 0, 0, 0, 0, 0) == NSHAPE_OK);
    EXPECT(nshape_solve_batch_d(INT64_MAX, 0, INT64_MAX, 0, 0, 0, 0, 0) == NSHAPE_OK);
    EXPECT(nshape_solve_d(3, off, diag, 0, rhs, x) == NSHAPE_NULL_POINTER && said("upper"));
    EXPECT(nshape_solve_d(3, off, diag, off, rhs, 0) == NSHAPE_NULL_POINTER && said("x is"));
    EXPECT(nshape_solve_d(-3, off, diag, off, rhs, x) == NSHAPE_BAD_SIZE && said("n is -3"));
    EXPECT(nshape_last_row() == -1 && nshape_last_system() == -1);
    EXPECT(nshape_solve_d(INT64_MAX, off, diag, off, rhs, x) == NSHAPE_BAD_SIZE);
    EXPECT(nshape_solve_batch_d(1LL << 32, 3, 1LL << 32, diag, diag, diag, rhs, x) == NSHAPE_BAD_SIZE);
    EXPECT(nshape_solve_d(3, off, diag, off, rhs, rhs + 1) == NSHAPE_BAD_ARGUMENT && said("overlaps"));
    EXPECT(nshape_solve_d(3, off, diag, off, rhs, diag) == NSHAPE_BAD_ARGUMENT);

    nshape_factors *factors;
    EXPECT(nshape_factor_d(3, off, diag, off, 0) == NSHAPE_NULL_POINTER);
    EXPECT(nshape_factors_solve_d(0, 1, 1, rhs, x) == NSHAPE_NULL_POINTER);
    EXPECT(nshape_factor_d(3, off, diag, off, &factors) == NSHAPE_OK);
    EXPECT(nshape_factors_solve_s(factors, 1, 1, single, single) == NSHAPE_BAD_ARGUMENT && said("type"));
    nshape_factors_free(factors);
    EXPECT(nshape_factor_d(-1, off, diag, off, &factors) == NSHAPE_BAD_SIZE && !factors);
    nshape_factors_free(factors);
}

static void a_failure_has_its_place_in_its_own_thread() {
    double zero[6] = {}, diag[] = {1, 1, 1, 1, 1, 0}, rhs[] = {1, 2, 3, 4, NAN, 6}, x[6];
    double tiny = 1e-300, huge = 1e300;
    EXPECT(nshape_solve_d(1, 0, &tiny, 0, &huge, x) == NSHAPE_OVERFLOW);
    EXPECT(nshape_solve_d(1, 0, &huge, 0, &tiny, x) == NSHAPE_UNDERFLOW);
    EXPECT(nshape_solve_d(5, zero, diag, zero, rhs, x) == NSHAPE_NOT_FINITE && nshape_last_row() == 4);
    rhs[4] = 5;
    EXPECT(nshape_solve_batch_d(2, 3, 1, zero, diag, zero, rhs, x) == NSHAPE_SINGULAR);
    std::thread([] { EXPECT(nshape_solve_d(-1, 0, 0, 0, 0, 0) == NSHAPE_BAD_SIZE); }).join();
    EXPECT(nshape_last_system() == 1 && nshape_last_row() == 2 && said("singular"));
    EXPECT(x[2] == 3 && std::isnan(x[3]));
}

// `solve` gets a ring of n rows. An easy ring lies before it in each array, for a batch of two.
template <class Solve> void a_norm_only_answer_is_ok_but_not_proved(Solve solve) {
    const int64_t n = norm_only_rows();
    vector<float> lower(2 * n, 1), diag(2 * n, 4), upper(2 * n, 1), rhs(2 * n, 1), x(2 * n);
    auto run = [&] { return solve(n, &lower[n], &diag[n], &upper[n], &rhs[n], &x[n]); };
    EXPECT(run() == NSHAPE_OK && nshape_last_proved() == 1);
    norm_only_ring(&lower[n], &diag[n], &upper[n], &rhs[n]);
    EXPECT(run() == NSHAPE_OK && nshape_last_proved() == 0);
}

static void single_solves_factors_and_batches_tell_of_norm_only_answers() {
    a_norm_only_answer_is_ok_but_not_proved(nshape_solve_cyclic_s);
    a_norm_only_answer_is_ok_but_not_proved([](int64_t n, auto... arrays) {
        return nshape_solve_batch_cyclic_s(2, n, 1, (arrays - n)...);
    });
    a_norm_only_answer_is_ok_but_not_proved([](int64_t n, auto lower, auto diag, auto upper, auto rhs, auto x) {
        nshape_factors *factors;
        int status = nshape_factor_cyclic_s(n, lower, diag, upper, &factors);
        if (status == NSHAPE_OK) status = nshape_factors_solve_s(factors, 1, 1, rhs, x);
        nshape_factors_free(factors);
        return status;
    });
}

static void a_proof_belongs_to_the_last_solve_of_its_own_thread() {
    double one = 1, x;
    EXPECT(nshape_solve_d(1, 0, &one, 0, &one, &x) == NSHAPE_OK);
    std::thread([] { EXPECT(nshape_last_proved() == 0); }).join();
    EXPECT(nshape_factor_d(1, 0, &one, 0, 0) == NSHAPE_NULL_POINTER && nshape_last_proved() == 1);
    EXPECT(nshape_solve_d(1, 0, &one, 0, &one, 0) == NSHAPE_NULL_POINTER && nshape_last_proved() == 0);
}

// A free packet of mass m in a field E falls by E t^2/(2m), and a constant absorber W leaves exp(-2Wt).
static void a_packet_falls_in_both_gauges(int gauge) {
    const int points = 801, steps = 100;
    const double dt = 0.01, field = 0.5;
    vector<double> potential(points), absorber(points, 0.1), drives;
    vector<Complex> psi, copy(points);
    for (int j = 0; j < points; j++) psi.push_back(std::exp(-std::pow(j * 0.025 - 10, 2) / 2));
    for (int k = 0; k < steps; k++)
        drives.push_back(gauge == NSHAPE_LENGTH_GAUGE ? field : -field * (k + 0.5) * dt);

    nshape_propagator *p;
    auto make = [&](int stencil, double mass) {
        return nshape_propagator_new(points, -7, 0.025, stencil, mass, potential.data(),
                                     absorber.data(), psi.data(), dt, &p);
    };
    EXPECT(make(9, 2) == NSHAPE_BAD_ARGUMENT && said("stencil") && !p);
    EXPECT(make(NSHAPE_NUMEROV, 0) == NSHAPE_BAD_ARGUMENT && said("mass"));
    EXPECT(make(NSHAPE_NUMEROV, 2) == NSHAPE_OK);
    double norm, energy, position, bad[] = {0, NAN};
    EXPECT(nshape_propagator_steps(p, 2, 1, bad) == NSHAPE_BAD_ARGUMENT && said("gauge"));
    EXPECT(nshape_propagator_steps(p, gauge, 2, bad) == NSHAPE_BAD_ARGUMENT && said("step 1"));
    EXPECT(nshape_propagator_get_state(p, copy.data()) == NSHAPE_OK && copy != psi);
    EXPECT(nshape_propagator_set_state(p, psi.data()) == NSHAPE_OK);
    EXPECT(nshape_propagator_get_state(p, copy.data()) == NSHAPE_OK && copy == psi);
    EXPECT(nshape_propagator_steps(p, gauge, steps, drives.data()) == NSHAPE_OK);
    EXPECT(nshape_propagator_observe(p, 0, &norm, &energy, &position) == NSHAPE_OK);
    EXPECT(std::abs(position - (3 - field / 4)) < 1e-4);
    EXPECT(std::abs(norm - std::sqrt(std::acos(-1)) * std::exp(-0.2)) < 1e-4);
    nshape_propagator_free(p);
}

static void a_state_that_is_not_finite_is_refused_and_changes_nothing() {
    const double potential[3] = {};
    const vector<Complex> psi = {1, 2, 3}, huge(3, 1e300);
    vector<Complex> copy(3);
    nshape_propagator *p;
    EXPECT(nshape_propagator_new(3, 0, 1, NSHAPE_NUMEROV, 1, potential, 0, psi.data(), 1, &p) == NSHAPE_OK);
    for (Complex bad : {Complex(NAN, 0), Complex(0, -INFINITY)}) {
        Complex state[] = {1e300, 5, bad};
        EXPECT(nshape_propagator_set_state(p, state) == NSHAPE_NOT_FINITE && nshape_last_row() == 2);
        EXPECT(nshape_propagator_get_state(p, copy.data()) == NSHAPE_OK && copy == psi);
    }
    EXPECT(nshape_propagator_set_state(p, huge.data()) == NSHAPE_OK);
    nshape_propagator_free(p);
}

int main() {
    EVERY_CALL_SOLVES(s, 1.0f);
    EVERY_CALL_SOLVES(d, 1.0);
    EVERY_CALL_SOLVES(c, std::complex<float>(1, 2));
    EVERY_CALL_SOLVES(z, Complex(1, 2));
    bad_arguments_are_statuses();
    a_failure_has_its_place_in_its_own_thread();
    single_solves_factors_and_batches_tell_of_norm_only_answers();
    a_proof_belongs_to_the_last_solve_of_its_own_thread();
    a_packet_falls_in_both_gauges(NSHAPE_LENGTH_GAUGE);
    a_packet_falls_in_both_gauges(NSHAPE_VELOCITY_GAUGE);
    a_state_that_is_not_finite_is_refused_and_changes_nothing();
}
