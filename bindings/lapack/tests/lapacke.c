/* A caller of LAPACKE, which never names dgtsv_. Only nshape's routine leaves the diagonal as it was. */
#include <lapacke.h>
#include <math.h>

#include "../../expect.h"

static void lapacke_reaches_our_routine(int layout, int ldb) {
    double dl[] = {1, 2}, d[] = {4, 5, 6}, du[] = {3, 1}, b[] = {10, 14, 22};
    EXPECT(LAPACKE_dgtsv(layout, 3, 1, dl, d, du, b, ldb) == 0);
    for (int i = 0; i < 3; i++) EXPECT(fabs(b[i] - (i + 1)) < 1e-14 && d[i] == i + 4);
}

int main(void) {
    lapacke_reaches_our_routine(LAPACK_COL_MAJOR, 3);
    lapacke_reaches_our_routine(LAPACK_ROW_MAJOR, 1);
}
