/* Solves kinked problems, and ones with penalties, parts and constraints, in uneven slices
 * and with the default memory. Each has a closed form, and is run three times: as it is,
 * from a checkpoint, and with replies that fail on the last rank alone. Prints a line for each. */
#define _POSIX_C_SOURCE 200809L
#include <osga_mpi.h>
#include <unistd.h>

#include "common.h"

enum { ALL = 24, FUNCTIONS = 3, MAX_RANKS = 3 };

static int rank, ranks, first, n;

static double combined(double share, MPI_Op op) {
    MPI_Allreduce(MPI_IN_PLACE, &share, 1, MPI_DOUBLE, op, MPI_COMM_WORLD);
    return share;
}

static int same_on_all(double v) { return combined(v, MPI_MIN) == combined(v, MPI_MAX); }

/* A rank's share of the values, and its slices of the subgradients and the reports. */
struct reply {
    double values[FUNCTIONS], g[FUNCTIONS * ALL], primal[FUNCTIONS * ALL];
};

struct problem {
    const char *name;
    osga_options opt;
    void (*evaluate)(const double *x, struct reply *r);
    double (*solution)(int i);
    /* These two are optional. */
    double (*plan)(int part, int i);
    const double *multipliers;
};

static double center(int i) { return (i % 7 - 2.5) / 2; }

/* Every variable has a kink at the solution. */
static void sum_of_kinks(const double *x, struct reply *r) {
    for (int k = 0, i = first; k < n; k++, i++) {
        r->g[k] = copysign(1 + i % 5, x[k] - center(i));
        r->values[0] += r->g[k] * (x[k] - center(i));
    }
}

/* The greatest of those terms: one rank has the whole value, and the others a zero subgradient. */
static void greatest_kink(const double *x, struct reply *r) {
    struct {
        double value;
        int i;
    } top = {-1, 0};
    for (int k = 0, i = first; k < n; k++, i++) {
        double term = (1 + i % 5) * fabs(x[k] - center(i));
        if (term > top.value) top.value = term, top.i = i;
    }
    MPI_Allreduce(MPI_IN_PLACE, &top, 1, MPI_DOUBLE_INT, MPI_MAXLOC, MPI_COMM_WORLD);
    int k = top.i - first;
    if (k >= 0 && k < n) r->values[0] = top.value, r->g[k] = copysign(1 + top.i % 5, x[k] - center(top.i));
}

static void distance(const double *x, struct reply *r) {
    for (int k = 0; k < n; k++) r->g[k] = x[k] - center(first + k), r->values[0] += r->g[k] * r->g[k] / 2;
}

/* An l1 weight of 2.5 wins against a kink whose slope is less. */
static double kept_by_l1(int i) { return 1 + i % 5 < 2.5 ? 0 : center(i); }

static double clamped_by_l1(int i) { return fmax(kept_by_l1(i), -0.5); }

/* The groups are pairs, from the variable 8 on, so that the first rank may have none. */
static double kept_by_groups(int i) {
    return i < 8 ? center(i) : center(i) * fmax(1 - 1 / hypot(center(i), center(i ^ 1)), 0);
}

/* The penalty 2|x|, whose callbacks communicate. */
static double norm(const double *x) {
    double squares = 0;
    for (int k = 0; k < n; k++) squares += x[k] * x[k];
    CHECK(osga_mpi_all_reduce(&squares, 1, NULL) == 0);
    return sqrt(squares);
}

static int norm_value(const double *x, int64_t length, double *share, void *data) {
    double value = 2 * norm(x);
    *share = rank == 0 ? value : 0;
    return length != n || data;
}

static int norm_step(double *x, int64_t length, double t, void *data) {
    double size = norm(x);
    for (int k = 0; k < n; k++) x[k] *= size > 2 * t ? 1 - 2 * t / size : 0;
    return length != n || data;
}

static double center_norm(void) {
    double squares = 0;
    for (int i = 0; i < ALL; i++) squares += center(i) * center(i);
    return sqrt(squares);
}

static double kept_by_norm(int i) { return center(i) * (1 - 2 / center_norm()); }

/* The negated dual of buying 3 units of each good from three plants, which each make up to 2 of
 * it, at 1, 2 and 3 a unit in some order. x holds the prices, and a plant reports what it makes. */
static int cost(int plant, int i) { return 1 + (plant + i) % 3; }

static void plants(const double *x, struct reply *r) {
    for (int plant = 0; plant < 3; plant++)
        for (int k = 0, i = first; k < n; k++, i++) {
            double made = r->primal[plant * ALL + k] = x[k] > cost(plant, i) ? 2 : 0;
            r->values[plant] += (x[k] - cost(plant, i)) * made - x[k];
            r->g[plant * n + k] = made - 1;
        }
}

static double price(int i) {
    (void)i;
    return 2;
}

static double cheapest_plan(int plant, int i) { return 3 - cost(plant, i); }

/* The sum of x, with |x|^2 <= ALL - 0.75 and a floor for the last variable. */
static double lowest_last = -0.5;

static void sum_in_ball(const double *x, struct reply *r) {
    for (int k = 0; k < n; k++) {
        r->values[0] += x[k], r->g[k] = 1;
        r->values[1] += x[k] * x[k], r->g[n + k] = 2 * x[k];
    }
    if (rank == 0) r->values[1] -= ALL - 0.75;
    if (rank == ranks - 1) r->values[2] = lowest_last - x[n - 1], r->g[3 * n - 1] = -1;
}

static double corner(int i) { return i == ALL - 1 ? -0.5 : -1; }

struct session {
    double x[ALL], *work;
    struct reply reply;
    osga_solver solver;
};

static void begin(struct session *s, const struct problem *p) {
    osga_options opt = p->opt;
    opt.size = sizeof opt, opt.rel_tol = 1e-8, opt.max_evaluations = 3000, opt.all_reduce = osga_mpi_all_reduce;
    int64_t length = osga_work_len(n, &opt);
    CHECK(length > 0);
    *s = (struct session){.work = malloc(sizeof(double) * (size_t)length)};
    CHECK(osga_new(&s->solver, n, s->x, s->reply.g, s->work, &opt) == 0);
}

/* Answers requests up to a total. With faults, the last rank spoils every fifth reply in one of three ways. */
static osga_result answer(struct session *s, const struct problem *p, int total, int faults) {
    osga_result result;
    for (;;) {
        int op = osga_step(s->solver);
        CHECK(op >= 0 && osga_get_result(s->solver, &result) == 0);
        if (op == OSGA_DONE || result.evaluations == total) return result;
        memset(&s->reply, 0, sizeof s->reply);
        p->evaluate(s->x, &s->reply);
        switch (faults && rank == ranks - 1 ? result.evaluations % 15 : 0) {
        case 2: s->reply.values[p->opt.constraints] = NAN; break;
        case 7: s->reply.values[0] = INFINITY; break;
        case 12: s->reply.g[p->opt.constraints * n] = NAN; break;
        }
        CHECK(osga_supply_all(s->solver, s->reply.values, s->reply.primal) == 0);
    }
}

static void end(struct session *s) {
    CHECK(osga_free(s->solver) == 0);
    free(s->work);
}

static osga_result conclude(struct session *s, const struct problem *p, int faults) {
    osga_result r = answer(s, p, -1, faults);
    CHECK(same_on_all(r.status) && same_on_all(r.f) && same_on_all(r.gap) && same_on_all((double)r.evaluations));
    if (rank == 0) printf("%s%s: %s after %d\n", p->name, faults ? " with faults" : "", osga_status_string(r.status), (int)r.evaluations);
    CHECK(r.status == OSGA_CONVERGED);
    for (int k = 0; k < n; k++) {
        double want = p->solution(first + k);
        CHECK(fabs(s->x[k] - want) <= (want == 0 ? 0 : 2e-3));
    }
    double got[FUNCTIONS * ALL];
    CHECK(!p->plan || osga_primal(s->solver, got) == 0);
    for (int part = 0; p->plan && part < p->opt.parts; part++)
        for (int k = 0; k < n; k++) CHECK(fabs(got[part * ALL + k] - p->plan(part, first + k)) < 1e-4);
    CHECK(!p->multipliers || osga_multipliers(s->solver, got) == 0);
    for (int j = 0; j < p->opt.constraints; j++) CHECK(same_on_all(got[j]) && fabs(got[j] - p->multipliers[j]) < 2e-3);
    return r;
}

static void solve_thrice(const struct problem *p) {
    static struct session plain, resumed;
    char path[32];
    sprintf(path, "state.%d", rank);
    alarm(120); /* for a deadlock */
    begin(&plain, p);
    answer(&plain, p, 3, 0);
    CHECK(osga_save(plain.solver, path) == 0);
    int64_t evaluations = conclude(&plain, p, 0).evaluations;
    end(&plain);

    begin(&resumed, p);
    CHECK(osga_load(resumed.solver, path) == 0);
    CHECK(conclude(&resumed, p, 0).evaluations == evaluations && memcmp(plain.x, resumed.x, sizeof plain.x) == 0);
    end(&resumed);

    begin(&plain, p);
    conclude(&plain, p, 1);
    end(&plain);
}

static void cannot_be_met(const struct problem *p) {
    static struct session s;
    double violation;
    lowest_last = 9;
    begin(&s, p);
    CHECK(answer(&s, p, -1, 0).status == OSGA_INFEASIBLE);
    CHECK(osga_violation(s.solver, &violation) == 0 && same_on_all(violation) && violation > 3);
    end(&s);
}

int main(int argc, char **argv) {
    static const int cuts[MAX_RANKS + 1][MAX_RANKS + 1] = {[1] = {0, ALL}, [2] = {0, 16, ALL}, [3] = {0, 1, 18, ALL}};
    int provided;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    CHECK(ranks <= MAX_RANKS);
    first = cuts[ranks][rank];
    n = cuts[ranks][rank + 1] - first;

    double weights[ALL], lower[ALL];
    int64_t index[ALL], group_count = 0;
    osga_group groups[ALL];
    for (int k = 0, i = first; k < n; k++, i++) {
        weights[k] = 2.5, lower[k] = -0.5, index[k] = k;
        if (i >= 8 && i % 2 == 0) groups[group_count++] = (osga_group){2, index + k};
    }
    const osga_penalty l1 = {OSGA_L1, .weights = weights};
    const struct problem problems[] = {
        {"sum of kinks", .evaluate = sum_of_kinks, center},
        {"greatest kink", .evaluate = greatest_kink, center},
        {"l1", {.penalty = l1}, sum_of_kinks, .solution = kept_by_l1},
        {"l1 in a box", {.penalty = l1, .domain = {OSGA_BOX, .lower = lower}}, sum_of_kinks, .solution = clamped_by_l1},
        {"groups", {.penalty = {OSGA_GROUP_NORM, .groups = group_count ? groups : NULL, group_count}}, distance, .solution = kept_by_groups},
        {"own penalty", {.penalty = {OSGA_PROXIMAL, .value = norm_value, norm_step}}, distance, .solution = kept_by_norm},
        {"parts", {.parts = 3, .primal = ALL}, plants, price, .plan = cheapest_plan},
        {"constraints", {.constraints = 2}, sum_in_ball, corner, .multipliers = (const double[]){0.5, 0.5}},
    };
    const size_t count = sizeof problems / sizeof *problems;
    for (size_t k = 0; k < count; k++) solve_thrice(&problems[k]);
    cannot_be_met(&problems[count - 1]);
    MPI_Finalize();
    return 0;
}
