/* Plays the script of answers_test.go with the options NAME VALUE ... and prints
 * every number that comes back. */
#include "common.h"

static int twice(double *v, int64_t n, void *data) {
    (void)data;
    for (int64_t i = 0; i < n; i++) v[i] *= 2;
    return 0;
}

static void set(osga_options *opt, const char *name, double value) {
    static const double scales[N] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
#define IS(field) (strcmp(name, #field) == 0)
#define FIELD(field) else if (IS(field)) opt->field = value;
    if (IS(domain)) opt->domain = domain_of((int)value, 0);
    else if (IS(diagonal)) opt->diagonal = scales;
    else if (IS(all_reduce)) opt->all_reduce = twice;
    FIELD(method) FIELD(memory) FIELD(mu) FIELD(radius) FIELD(rel_tol) FIELD(abs_tol)
    FIELD(eta_tol) FIELD(target) FIELD(single_evaluation)
    FIELD(max_evaluations) FIELD(max_iterations) FIELD(noise) FIELD(q0) FIELD(lambda)
    FIELD(alpha_max) FIELD(kappa) FIELD(kappa_prime) FIELD(threads)
    else CHECK(!"a known option");
}

static void show(const struct run *r) {
    osga_result s = result_of(r);
    printf("%d %ld %ld %ld %.17g %.17g %.17g %.17g", s.status, (long)s.evaluations,
           (long)s.subgradients, (long)s.iterations, s.f, s.gap, s.radius, s.eta);
    double gap, bound, z[N];
    memcpy(z, s.x, sizeof z);
    CHECK(osga_gap(r->solver, INFINITY, &gap) == 0 && osga_bound(r->solver, z, &bound) == 0);
    printf(" %.17g %.17g", gap, bound);
    for (int i = 0; i < N; i++) printf(" %.17g %.17g", z[i], r->x[i]);
    puts("");
}

int main(int argc, char **argv) {
    osga_options opt = defaults();
    for (int i = 1; i + 1 < argc; i += 2) set(&opt, argv[i], atof(argv[i + 1]));
    struct run r;
    CHECK(start(&r, N, &opt) == 0);

    CHECK(advance(&r, 1, 4) >= 0 && osga_stop(r.solver) == 0);
    show(&r);
    if (result_of(&r).status == OSGA_STOPPED) CHECK(osga_continue(r.solver, 0, 0) == 0);
    CHECK(advance(&r, 1, 60) >= 0);
    show(&r);
    int status = result_of(&r).status;
    if (status == OSGA_EVALUATION_LIMIT || status == OSGA_ITERATION_LIMIT) {
        CHECK(osga_continue(r.solver, 30, 12) == 0 && advance(&r, 1, 60) >= 0);
        show(&r);
    }

    double z[N], slope[N];
    memcpy(z, result_of(&r).x, sizeof z);
    CHECK(osga_stop(r.solver) == 0 && osga_warm_start(r.solver) == 0 && advance(&r, 1.25, 3) >= 0);
    if (result_of(&r).status == OSGA_RUNNING) {
        CHECK(osga_offer(r.solver, z, terms(0, N, 1.25, z, NULL), NULL) == 0);
        CHECK(osga_offer(r.solver, z, terms(0, N, 1.25, z, slope), slope) == 0);
    }
    CHECK(advance(&r, 1.25, 10) >= 0);
    show(&r);
    release(&r);
    return 0;
}
