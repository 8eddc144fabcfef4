/* Runs the problem of common.h in uneven slices, and checks that the ranks keep
 * in step whatever goes wrong on one of them. Prints a line for each run:
 * name, method, kind of domain, status, value, gap, evaluations, reductions and
 * the longest reduction. */
#include <osga_mpi.h>

#include "common.h"

enum { MEMORY = 16, MAX_RANKS = 3 };

static int rank, ranks, first, n, last;
static long reductions, longest;

/* Checks that every rank holds the same bits. */
static void agree(const double *v, int count) {
    static double all[MAX_RANKS * 8];
    MPI_Allgather(v, count, MPI_DOUBLE, all, count, MPI_DOUBLE, MPI_COMM_WORLD);
    for (int r = 0; r < ranks; r++) CHECK(memcmp(all + r * count, v, sizeof *v * (size_t)count) == 0);
}

static int all_reduce(double *v, int64_t length, void *data) {
    reductions++;
    if (length > longest) longest = length;
    return osga_mpi_all_reduce(v, length, data);
}

static osga_options spread(int method, int kind) {
    osga_options opt = defaults();
    opt.method = method;
    opt.memory = method == OSGA_DEFAULT ? MEMORY : 0;
    opt.max_evaluations = method == OSGA_DEFAULT ? 1000 : 60;
    opt.domain = domain_of(kind, first);
    opt.all_reduce = all_reduce;
    reductions = longest = 0;
    return opt;
}

/* Answers requests up to a total. With faults the last rank spoils some replies. */
static void answer(struct run *r, long total, int faults) {
    int op;
    for (long k = result_of(r).evaluations; (op = osga_step(r->solver)) > 0 && k < total; k++) {
        double f = terms(first, n, 1, r->x, r->g);
        if (faults && last && k % 11 == 2) f = NAN;
        if (faults && last && k % 11 == 5) r->g[0] = INFINITY;
        if (faults && last && k % 11 == 8) f = INFINITY;
        CHECK(osga_supply(r->solver, f) == 0);
    }
    CHECK(op >= 0);
}

static double conclude(const char *name, struct run *r, const osga_options *opt, int faults) {
    answer(r, 1000000, faults);
    osga_result s = result_of(r);
    double facts[] = {s.status, s.f, s.gap, (double)s.evaluations, (double)reductions, (double)longest, s.eta};
    agree(facts, 7);
    double f = terms(first, n, 1, r->x, NULL);
    MPI_Allreduce(MPI_IN_PLACE, &f, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    CHECK(fabs(f - s.f) <= 1e-12 * f);
    if (rank == 0)
        printf("%s %d %d %d %.17g %.17g %ld %ld %ld\n", name, opt->method, opt->domain.kind, s.status,
               s.f, s.gap, (long)s.evaluations, reductions, longest);
    release(r);
    return s.f;
}

static void refused_together(int code, int want, const char *words_on_last) {
    REFUSED(code, want, last ? words_on_last : "osga: ");
}

static void bad_input_on_one_rank(void) {
    enum { BAD = OSGA_ERROR_ARGUMENT };
    struct run r;
    osga_solver s;
    osga_options opt = spread(OSGA_DEFAULT, OSGA_BOX);
    CHECK(start(&r, n, &opt) == 0);
    refused_together(osga_new(&s, n, last ? NULL : r.x, r.g, r.work, &opt), BAD, "x is NULL");
    refused_together(osga_new(&s, last ? 0 : n, r.x, r.g, r.work, &opt), BAD, "n is 0");
    refused_together(osga_new(&s, n, r.x, last ? r.x : r.g, r.work, &opt), BAD, "overlap");
    if (last) opt.domain.kind = 99;
    refused_together(osga_new(&s, n, r.x, r.g, r.work, &opt), BAD, "domain.kind");
    release(&r);

    opt = spread(OSGA_DEFAULT, OSGA_BOX);
    CHECK(start(&r, n, &opt) == 0 && osga_step(r.solver) == OSGA_NEED_FG);
    double f = terms(first, n, 1, r.x, r.g);
    CHECK(osga_supply(r.solver, last ? NAN : f) == 0 && osga_step(r.solver) == OSGA_DONE);
    CHECK(result_of(&r).status == OSGA_BAD_START && osga_continue(r.solver, 0, 0) == 0);
    answer(&r, 3, 0);
    double z[N];
    memcpy(z, result_of(&r).x, sizeof *z * (size_t)n);
    refused_together(osga_offer(r.solver, last ? NULL : z, 1, NULL), BAD, "x is NULL");
    refused_together(osga_bound(r.solver, last ? NULL : z, &f), BAD, "z is NULL");
    conclude("mended", &r, &opt, 0);
}

static void checkpoints(void) {
    char path[32], later[32];
    sprintf(path, "state.%d", rank);
    sprintf(later, "later.%d", rank);
    struct run r;
    osga_options opt = spread(OSGA_DEFAULT, OSGA_BOX);
    CHECK(start(&r, n, &opt) == 0);
    answer(&r, 4, 0);
    CHECK(osga_save(r.solver, path) == 0);
    answer(&r, 5, 0);
    CHECK(osga_save(r.solver, later) == 0);
    double undisturbed = conclude("saved", &r, &opt, 0);

    CHECK(start(&r, n, &opt) == 0);
    REFUSED(osga_load(r.solver, "absent"), OSGA_ERROR_NO_FILE, "absent");
    if (ranks > 1) {
        /* Neither may pass for a first run, which would overwrite the other files. */
        refused_together(osga_load(r.solver, last ? "absent" : path), OSGA_ERROR_CHECKPOINT, "absent");
        refused_together(osga_load(r.solver, last ? later : path), OSGA_ERROR_CHECKPOINT, later);
    }
    CHECK(osga_load(r.solver, path) == 0 && result_of(&r).evaluations == 4);
    CHECK(conclude("resumed", &r, &opt, 0) == undisturbed);
}

/* Half the squared distance from (0, 1, ..., N-1), plus an l1 term that shrinks each element by its weight. */
static void shrinks_by(struct run *r, double weight) {
    while (osga_step(r->solver) > 0) {
        double f = 0;
        for (int k = 0; k < n; k++) r->g[k] = r->x[k] - (first + k), f += r->g[k] * r->g[k] / 2;
        CHECK(osga_supply(r->solver, f) == 0);
    }
    double least = 0;
    for (int i = 0; i < N; i++) least += i < weight ? i * i / 2.0 : weight * (i - weight / 2);
    osga_result s = result_of(r);
    CHECK(s.status == OSGA_CONVERGED && fabs(s.f - least) <= 1e-8 * least);
    for (int k = 0; k < n; k++) CHECK(first + k < weight ? r->x[k] == 0 : fabs(r->x[k] - (first + k - weight)) < 1e-2);
}

static void l1_penalty(void) {
    double weights[N];
    osga_options opt = spread(OSGA_DEFAULT, OSGA_FREE_SPACE);
    opt.rel_tol = 1e-9;
    opt.penalty = (osga_penalty){.kind = OSGA_L1, .weights = weights};
    struct run r;
    for (int k = 0; k < n; k++) weights[k] = last ? -1 : 4.5;
    refused_together(start(&r, n, &opt), OSGA_ERROR_ARGUMENT, "weights[0]");
    for (int k = 0; k < n; k++) weights[k] = 4.5;
    CHECK(start(&r, n, &opt) == 0);
    shrinks_by(&r, 4.5);
    for (int k = 0; k < n; k++) weights[k] = 2.5;
    CHECK(osga_warm_start(r.solver) == 0);
    shrinks_by(&r, 2.5);
    release(&r);
}

int main(int argc, char **argv) {
    static const int cuts[MAX_RANKS + 1][MAX_RANKS + 1] = {[1] = {0, N}, [2] = {0, 8, N}, [3] = {0, 1, 7, N}};
    int provided;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    CHECK(ranks <= MAX_RANKS);
    first = cuts[ranks][rank];
    n = cuts[ranks][rank + 1] - first;
    last = rank == ranks - 1;

    for (int method = 0; method < 2; method++) {
        for (int kind = 0; kind <= OSGA_PROJECTION + 1; kind++) {
            int faults = kind > OSGA_PROJECTION;
            osga_options opt = spread(method, faults ? OSGA_BOX : kind);
            struct run r;
            CHECK(start(&r, n, &opt) == 0);
            conclude(faults ? "faults" : "plain", &r, &opt, faults);
        }
    }
    bad_input_on_one_rank();
    checkpoints();
    l1_penalty();
    MPI_Finalize();
    return 0;
}
