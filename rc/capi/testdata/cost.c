/* Prints the nanoseconds of osga_step on a pending request, and of
 * osga_status_string, each from its fastest batch. */
#define _POSIX_C_SOURCE 200809L
#include <time.h>

#include "common.h"

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
    return (double)t.tv_sec * 1e9 + (double)t.tv_nsec;
}

int main(void) {
    enum { BATCH = 5000 };
    struct run r;
    CHECK(start(&r, N, NULL) == 0);
    double step = INFINITY, bare = INFINITY;
    for (int round = 0; round < 1000; round++) {
        double before = now();
        for (int i = 0; i < BATCH; i++) CHECK(osga_step(r.solver) == OSGA_NEED_FG);
        double between = now();
        for (int i = 0; i < BATCH; i++) CHECK(osga_status_string(OSGA_RUNNING));
        bare = fmin(bare, now() - between);
        step = fmin(step, between - before);
    }
    printf("%g %g\n", step / BATCH, bare / BATCH);
    release(&r);
    return 0;
}
