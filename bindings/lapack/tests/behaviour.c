/* What LAPACK's own tests leave out. It is linked to nshape's library alone, with or without OWN_XERBLA.
 * Its argument is the number of threads that a large solve should start. */
#define _GNU_SOURCE
#include <dirent.h>
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../expect.h"

void dgtsv_(const int *n, const int *nrhs, double *dl, double *d, double *du, double *b,
            const int *ldb, int *info);

static const double PADDING = -77;

static int gtsv(int n, int nrhs, double *dl, double *d, double *du, double *b, int ldb) {
    int info = 99;
    dgtsv_(&n, &nrhs, dl, d, du, b, &ldb, &info);
    return info;
}

static double wanted(int row, int column) { return 1 + (row * 7 + column * 3) % 11; }

/* Solves for whole numbers, whose right-hand sides are exact. Column `bad` gets a NaN in its last row. */
static void solves(int n, int nrhs, int ldb, int bad) {
    double *dl = malloc((3 * n + (size_t)ldb * nrhs) * sizeof *dl);
    double *d = dl + n, *du = d + n, *b = du + n;
    for (int i = 0; i < n; i++) dl[i] = 1, d[i] = 8 + i % 3, du[i] = -2;
    for (int j = 0; j < nrhs; j++)
        for (int i = 0; i < ldb; i++)
            b[j * ldb + i] = i >= n ? PADDING
                                    : d[i] * wanted(i, j) + (i > 0 ? wanted(i - 1, j) : 0) -
                                          (i + 1 < n ? 2 * wanted(i + 1, j) : 0);
    if (bad >= 0) b[bad * ldb + n - 1] = NAN;
    EXPECT(gtsv(n, nrhs, dl, d, du, b, ldb) == (bad >= 0 ? n : 0));
    for (int j = 0; j < nrhs; j++)
        for (int i = 0; i < ldb; i++) {
            double x = b[j * ldb + i];
            EXPECT(i >= n ? x == PADDING : j == bad ? isnan(x) : fabs(x - wanted(i, j)) < 1e-13);
        }
    for (int i = 0; i < n; i++) EXPECT(dl[i] == 1 && d[i] == 8 + i % 3 && du[i] == -2);
    free(dl);
}

static void *every_shape_is_solved_and_padding_stays(void *unused) {
    const int sizes[] = {1, 2, 5, 255, 256, 700, 1025, 3000, 256}, counts[] = {1, 3, 8, 131};
    for (int s = 0; s < 9; s++)
        for (int c = 0; c < 4; c++) solves(sizes[s], counts[c], sizes[s] + (s + c) % 3, -1);
    for (int n = 1; n <= 18; n++) solves(n, 2, n + 1, -1);
    return unused;
}

static void a_nan_spoils_only_its_column(void) {
    solves(5, 1, 5, 0);
    solves(5, 3, 6, 1);
    solves(40, 131, 41, 70);
}

static void a_singular_matrix_gives_its_row(void) {
    double dl[] = {0, 0}, d[] = {1, 0, 1}, du[] = {0, 1}, b[] = {1, 1, 1};
    EXPECT(gtsv(3, 0, dl, d, du, NULL, 3) == 2);
    EXPECT(gtsv(3, 1, dl, d, du, b, 3) == 2 && isnan(b[0]) && isnan(b[2]));
}

static void empty_arrays_are_not_touched(void) {
    double d = 2, b = 6;
    EXPECT(gtsv(0, 1, NULL, NULL, NULL, NULL, 1) == 0);
    EXPECT(gtsv(1, 1, NULL, &d, NULL, &b, 1) == 0 && b == 3);
}

static void a_solution_may_underflow_but_not_overflow(void) {
    double off = 1, d[] = {5, 5}, b[] = {1e-320, 1e-320}, huge = 1e300;
    EXPECT(gtsv(2, 1, &off, d, &off, b, 2) == 0 && fabs(b[1] - 1e-320 / 6) < 1e-323);
    b[0] = 1e-300;
    EXPECT(gtsv(1, 1, NULL, &huge, NULL, b, 1) == 0 && b[0] == 0);
    d[0] = 1e-300;
    EXPECT(gtsv(1, 1, NULL, d, NULL, &huge, 1) == 1 && isnan(huge));
}

/* The diagonal has a zero every `period` rows, and the off-diagonals alternate with 1. */
static void a_source_of_any_size_keeps_the_promise(int n, int period, double lower, double upper) {
    double dl[n], d[n], du[n], x[n];
    for (int i = 0; i < n; i++) dl[i] = i % 2 ? 1 : lower, d[i] = i % period != 1, du[i] = i % 2 ? 1 : upper;
    for (int power = 0; power <= 900; power += 20)
        for (int source = 0; source < n; source++) {
            memset(x, 0, sizeof x);
            x[source] = ldexp(1, power);
            EXPECT(gtsv(n, 1, dl, d, du, x, n) == 0);
            for (int i = 0; i < n; i++) {
                double below = i > 0 ? dl[i - 1] * x[i - 1] : 0, above = i + 1 < n ? du[i] * x[i + 1] : 0;
                double b = ldexp(i == source, power), residual = below + d[i] * x[i] + above - b;
                double terms = fabs(below) + fabs(d[i] * x[i]) + fabs(above) + b;
                EXPECT(isfinite(terms) && fabs(residual) <= 1000 * 0x1p-53 * terms);
            }
        }
}

static void a_zero_pivot_springs_no_trap(void) {
    double off[] = {1, 1, 1}, d[] = {0, 4, 4, 0}, b[] = {1, 6, 6, 1};
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    int traps = fegetexcept();
    EXPECT(gtsv(4, 1, off, d, off, b, 4) == 0 && fabs(b[0] - 1) < 1e-14);
#ifdef __x86_64__
    EXPECT((~__builtin_ia32_stmxcsr() >> 7 & FE_ALL_EXCEPT) == (unsigned)traps);
#endif
    fedisableexcept(traps);
}

#ifdef OWN_XERBLA
static int reported;

void xerbla_(const char *name, const int *position, size_t len) {
    EXPECT(len == 6 && memcmp(name, "DGTSV ", 6) == 0);
    reported = 10 * reported + *position;
}
#endif

static void illegal_arguments_are_reported(void) {
    EXPECT(gtsv(-1, -1, NULL, NULL, NULL, NULL, 0) == -1);
    EXPECT(gtsv(2, -1, NULL, NULL, NULL, NULL, 1) == -2);
    EXPECT(gtsv(0, 1, NULL, NULL, NULL, NULL, 0) == -7);
#ifdef OWN_XERBLA
    EXPECT(reported == 127);
#endif
}

static int threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    for (struct dirent *entry; (entry = readdir(tasks));) count += entry->d_name[0] != '.';
    closedir(tasks);
    return count;
}

static void threads_start_only_if_asked_and_survive_a_fork(int asked) {
    int status;
    solves(100000, 1, 100000, -1);
    EXPECT(threads() == 1 + asked);
    if (fork() == 0) {
        alarm(60);
        solves(100000, 2, 100000, -1);
        _exit(0);
    }
    EXPECT(wait(&status) > 0 && status == 0);
}

static void many_threads_may_call_at_once(void) {
    pthread_t callers[6];
    for (int i = 0; i < 6; i++)
        EXPECT(!pthread_create(callers + i, NULL, every_shape_is_solved_and_padding_stays, NULL));
    for (int i = 0; i < 6; i++) pthread_join(callers[i], NULL);
}

int main(int count, char **arguments) {
    EXPECT(count == 2);
    threads_start_only_if_asked_and_survive_a_fork(atoi(arguments[1]));
    many_threads_may_call_at_once();
    a_nan_spoils_only_its_column();
    a_singular_matrix_gives_its_row();
    empty_arrays_are_not_touched();
    a_solution_may_underflow_but_not_overflow();
    a_zero_pivot_springs_no_trap();
    illegal_arguments_are_reported();
    a_source_of_any_size_keeps_the_promise(33, 2, 10, 2);
    a_source_of_any_size_keeps_the_promise(35, 2, 10, 1);
    a_source_of_any_size_keeps_the_promise(66, 3, 2, 1);
}
