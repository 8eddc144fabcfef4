/* Finds the parabola nearest to |t| on [-1, 1] in the maximum norm, among those
 * with nonnegative coefficients. It is 1/8 + t^2, with an error of 1/8.
 *
 *     cc minimax.c $(pkg-config --cflags --libs osga) -lm -o minimax
 *
 * The file is valid C++ too. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <osga.h>

enum { N = 3 };

/* Returns the largest error of the parabola with coefficients x on a grid. If g
 * is not NULL it gets a subgradient: the gradient of that one error. */
static double worst_error(const double *x, double *g) {
    double worst = -1;
    for (int i = -128; i <= 128; i++) {
        double t = i / 128.0;
        double error = x[0] + t * (x[1] + t * x[2]) - fabs(t);
        if (fabs(error) <= worst) continue;
        worst = fabs(error);
        if (g) {
            g[0] = error < 0 ? -1 : 1;
            g[1] = g[0] * t;
            g[2] = g[1] * t;
        }
    }
    return worst;
}

static int64_t check(int64_t code) {
    if (code < 0) {
        fprintf(stderr, "%s\n", osga_error_message());
        exit(EXIT_FAILURE);
    }
    return code;
}

int main(void) {
    double x[N] = {0}, g[N], lower[N] = {0};

    osga_options opt;
    osga_default_options(&opt);
    opt.domain.kind = OSGA_BOX;
    opt.domain.lower = lower;
    opt.rel_tol = 1e-8;

    double *work = (double *)calloc((size_t)check(osga_work_len(N, &opt)), sizeof(double));
    osga_solver solver;
    check(osga_new(&solver, N, x, g, work, &opt));

    int64_t op;
    while ((op = check(osga_step(solver))) != OSGA_DONE)
        check(osga_supply(solver, worst_error(x, op == OSGA_NEED_FG ? g : NULL)));

    osga_result result;
    check(osga_get_result(solver, &result));
    printf("%s after %ld evaluations\n", osga_status_string(result.status), (long)result.evaluations);
    printf("coefficients %.9f %.9f %.9f\n", x[0], x[1], x[2]);
    printf("largest error %.12f, at most %.1e above the least\n", result.f, result.gap);

    osga_free(solver);
    free(work);
    return result.status == OSGA_CONVERGED ? EXIT_SUCCESS : EXIT_FAILURE;
}
