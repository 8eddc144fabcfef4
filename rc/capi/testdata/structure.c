/* Tests of rows, penalties, parts and constraints, against closed forms. */
#include "common.h"

enum { BAD = OSGA_ERROR_ARGUMENT, MOST = 3 };

/* Sets a value for each part and constraint, their subgradients and the parts' reports. */
typedef void oracle(const double *x, double *values, double *g, double *primal);

struct problem {
    double x[4], g[4 * MOST], *work;
    osga_solver solver;
    oracle *evaluate;
};

static int begin(struct problem *p, int n, const osga_options *opt, oracle *evaluate) {
    int64_t length = osga_work_len(n, opt);
    *p = (struct problem){.evaluate = evaluate, .work = calloc(length > 0 ? (size_t)length : 1, sizeof(double))};
    int code = osga_new(&p->solver, n, p->x, p->g, p->work, opt);
    if (code) free(p->work);
    return code;
}

static osga_result answer(struct problem *p, int requests) {
    osga_solver solver = p->solver;
    double values[MOST], reports[MOST];
    for (int op; requests-- > 0 && (op = osga_step(solver)) != OSGA_DONE;) {
        p->evaluate(p->x, values, p->g, reports);
        CHECK(op > 0 && osga_supply_all(solver, values, op == OSGA_NEED_FG ? reports : NULL) == 0);
    }
    osga_result result;
    CHECK(osga_get_result(solver, &result) == 0);
    return result;
}

static void end(struct problem *p) {
    CHECK(osga_free(p->solver) == 0);
    free(p->work);
}

static int near(const double *got, const double *want, int count) {
    for (int i = 0; i < count; i++) {
        if (fabs(got[i] - want[i]) <= 2e-3) continue;
        fprintf(stderr, "element %d is %.9g, want %.9g\n", i, got[i], want[i]);
        return 0;
    }
    return 1;
}

#define NEAR(got, ...) near(got, (double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))

static int converges(struct problem *p, double least) {
    osga_result r = answer(p, 5000);
    if (r.status == OSGA_CONVERGED && fabs(r.f - least) <= 1e-5 * fmax(fabs(least), 1)) return 1;
    fprintf(stderr, "%s at %.12g, want %.12g. %s\n", osga_status_string(r.status), r.f, least, r.err);
    return 0;
}

/* A run saved after two answers ends, in another solver, with the bits of the first. */
static void resumes(int n, const osga_options *opt, oracle *evaluate) {
    struct problem p[2];
    double seen[2][2 * MOST + 1] = {{0}};
    CHECK(begin(&p[0], n, opt, evaluate) == 0 && begin(&p[1], n, opt, evaluate) == 0);
    answer(&p[0], 2);
    CHECK(osga_save(p[0].solver, "state") == 0 && osga_load(p[1].solver, "state") == 0);
    for (int k = 0; k < 2; k++) {
        seen[k][2 * MOST] = (double)answer(&p[k], 5000).evaluations;
        CHECK(!opt->primal || osga_primal(p[k].solver, seen[k]) == 0);
        CHECK(opt->row_count + opt->constraints == 0 || osga_multipliers(p[k].solver, seen[k] + MOST) == 0);
        end(&p[k]);
    }
    CHECK(memcmp(p[0].x, p[1].x, sizeof p[0].x) == 0 && memcmp(seen[0], seen[1], sizeof seen[0]) == 0);
}

/* Half the squared distance from (1, 2, 3, 4). */
static void distance(const double *x, double *values, double *g, double *primal) {
    (void)primal;
    values[0] = 0;
    for (int i = 0; i < 4; i++) g[i] = x[i] - (i + 1), values[0] += g[i] * g[i] / 2;
}

static void polyhedron(void) {
    double lower[4] = {-9, -9, -9, -9}, multipliers[3];
    osga_options opt = defaults();
    opt.rel_tol = 1e-9;

    const double ones[] = {1, 1, 1, 1}, difference[] = {1, -1};
    const int64_t pair[] = {2, 3};
    osga_row rows[] = {
        {.value = ones, .sense = OSGA_EQUAL_TO, .bound = 6},
        {.count = 2, .index = pair, .value = difference, .sense = OSGA_AT_LEAST, .bound = 0},
    };
    opt.domain.kind = OSGA_POLYHEDRON;
    opt.domain.lower = lower;
    opt.rows = rows;
    opt.row_count = 2;

    resumes(4, &opt, distance);
    struct problem p;
    CHECK(begin(&p, 4, &opt, distance) == 0 && converges(&p, 2.25) && NEAR(p.x, 0, 1, 2.5, 2.5));
    CHECK(osga_multipliers(p.solver, multipliers) == 0 && NEAR(multipliers, 1, -0.5));
    REFUSED(osga_multipliers(p.solver, NULL), BAD, "multipliers is NULL");

    rows[0].bound = 5, lower[0] = 2;
    CHECK(osga_warm_start(p.solver) == 0 && converges(&p, 6.75) && NEAR(p.x, 2, 0, 1.5, 1.5));
    CHECK(osga_multipliers(p.solver, multipliers) == 0 && NEAR(multipliers, 2, -0.5));

    rows[0].bound = -99;
    REFUSED(osga_warm_start(p.solver), OSGA_ERROR_INFEASIBLE, "rows[0]");
    struct problem empty;
    REFUSED(begin(&empty, 4, &opt, distance), OSGA_ERROR_INFEASIBLE, "rows[0]");
    rows[0].bound = 5, rows[1].count = 1;
    REFUSED(osga_warm_start(p.solver), BAD, "rows[1]");
    rows[1].count = 2;
    CHECK(osga_warm_start(p.solver) == 0 && converges(&p, 6.75));
    end(&p);

    rows[1].sense = 0;
    REFUSED(begin(&p, 4, &opt, distance), BAD, "rows[1]");
    rows[1] = (osga_row){2, (int64_t[]){3, 3}, difference, OSGA_AT_MOST, 0};
    REFUSED(begin(&p, 4, &opt, distance), BAD, "rows[1]");
}

static void l1(void) {
    double weights[] = {2, 3, 1, 0};
    osga_options opt = defaults();
    opt.rel_tol = 1e-9;
    opt.penalty.kind = OSGA_L1;
    opt.penalty.weights = weights;
    resumes(4, &opt, distance);
    struct problem p;
    CHECK(begin(&p, 4, &opt, distance) == 0 && converges(&p, 5) && NEAR(p.x, 0, 0, 2, 4) && p.x[0] == 0 && p.x[1] == 0);
    weights[1] = 1, weights[3] = 5;
    CHECK(osga_warm_start(p.solver) == 0 && converges(&p, 12.5) && NEAR(p.x, 0, 1, 2, 0) && p.x[0] == 0 && p.x[3] == 0);
    weights[2] = -1;
    REFUSED(osga_warm_start(p.solver), BAD, "weights[2]");
    end(&p);
    REFUSED(begin(&p, 4, &opt, distance), BAD, "weights[2]");
}

static void group_norm(void) {
    double weights[] = {3, 2.5};
    osga_group groups[] = {{2, (int64_t[]){1, 0}}, {2, (int64_t[]){2, 3}}};
    osga_options opt = {.size = sizeof opt, .rel_tol = 1e-9, .penalty = {OSGA_GROUP_NORM, weights, groups, 2}};
    resumes(4, &opt, distance);
    struct problem p;
    CHECK(begin(&p, 4, &opt, distance) == 0 && converges(&p, 11.875) && NEAR(p.x, 0, 0, 1.5, 2) && p.x[0] == 0 && p.x[1] == 0);
    weights[1] = 0;
    CHECK(osga_warm_start(p.solver) == 0 && converges(&p, 2.5) && NEAR(p.x, 0, 0, 3, 4));
    end(&p);

    opt.penalty.weights = NULL;
    CHECK(begin(&p, 4, &opt, distance) == 0 && converges(&p, sqrt(5) + 4));
    end(&p);
    groups[1].index = groups[0].index;
    REFUSED(begin(&p, 4, &opt, distance), BAD, "groups[1]");
}

/* The penalty 2.5 |x|_1, whose callbacks fail when their count runs out. */
static int count_down(void *calls_left) { return (*(int *)calls_left)-- == 0 ? 7 : 0; }

static int own_value(const double *x, int64_t n, double *value, void *calls_left) {
    *value = 0;
    for (int64_t i = 0; i < n; i++) *value += 2.5 * fabs(x[i]);
    return count_down(calls_left);
}

static int own_step(double *x, int64_t n, double t, void *calls_left) {
    for (int64_t i = 0; i < n; i++) x[i] = copysign(fmax(fabs(x[i]) - 2.5 * t, 0), x[i]);
    return count_down(calls_left);
}

static void proximal(void) {
    int calls_left = -1;
    osga_options opt = {.size = sizeof opt, .rel_tol = 1e-9};
    opt.penalty = (osga_penalty){OSGA_PROXIMAL, .value = own_value, .step = own_step, .data = &calls_left};
    resumes(4, &opt, distance);
    struct problem p;
    calls_left = -1;
    CHECK(begin(&p, 4, &opt, distance) == 0 && converges(&p, 13.75) && NEAR(p.x, 0, 0, 0.5, 1.5) && p.x[0] == 0 && p.x[1] == 0);
    end(&p);

    const int calls = -1 - calls_left;
    for (int due = 0; due < calls && due < 3000; due += 1 + due / 8) {
        calls_left = due;
        double f;
        int code = begin(&p, 4, &opt, distance);
        if (code == 0) {
            while ((code = osga_step(p.solver)) > 0 && (distance(p.x, &f, p.g, NULL), code = osga_supply(p.solver, f)) == 0) {}
            end(&p);
        }
        REFUSED(code, OSGA_ERROR_CALLBACK, "failed with code 7");
        CHECK(calls_left == -1);
    }
}

/* The negated dual of buying 3 units from three plants, which each make up to 2, at 1, 2 and
 * 3 a unit. x is the price, and a plant reports what it makes at that price. */
static void plants(const double *x, double *values, double *g, double *primal) {
    for (int k = 0; k < 3; k++) {
        primal[k] = x[0] > k + 1 ? 2 : 0;
        values[k] = (x[0] - (k + 1)) * primal[k] - x[0];
        g[k] = primal[k] - 1;
    }
}

static void parts(void) {
    osga_options opt = {.size = sizeof opt, .parts = 3, .primal = 1, .check_g = 1};
    resumes(1, &opt, plants);
    struct problem p;
    double plan[3] = {0};
    CHECK(begin(&p, 1, &opt, plants) == 0);
    REFUSED(osga_supply_all(p.solver, plan, plan), BAD, "osga_step");
    CHECK(osga_step(p.solver) == OSGA_NEED_FG);
    REFUSED(osga_supply(p.solver, 1), BAD, "osga_supply_all");
    REFUSED(osga_supply_all(p.solver, plan, NULL), BAD, "primal is NULL");
    CHECK(converges(&p, -4) && NEAR(p.x, 2) && osga_primal(p.solver, plan) == 0 && NEAR(plan, 2, 1, 0));
    end(&p);

    opt.method = OSGA_CLASSIC;
    REFUSED(begin(&p, 1, &opt, plants), BAD, "parts");
    opt.method = OSGA_DEFAULT, opt.parts = -1;
    REFUSED(begin(&p, 1, &opt, plants), BAD, "option parts");
}

static double least_first = -5;

/* x[0] + x[1], in the disc of radius sqrt(2), with x[0] >= least_first. */
static void disc(const double *x, double *values, double *g, double *primal) {
    (void)primal;
    values[0] = x[0] + x[1], g[0] = g[1] = 1;
    values[1] = x[0] * x[0] + x[1] * x[1] - 2, g[2] = 2 * x[0], g[3] = 2 * x[1];
    values[2] = least_first - x[0], g[4] = -1, g[5] = 0;
}

static void constraints(void) {
    osga_options opt = {.size = sizeof opt, .constraints = 2, .constraint_tol = 1e-9, .rel_tol = 1e-8};
    resumes(2, &opt, disc);
    struct problem p;
    double multipliers[2], violation, values[MOST];
    CHECK(begin(&p, 2, &opt, disc) == 0 && converges(&p, -2) && NEAR(p.x, -1, -1));
    CHECK(osga_multipliers(p.solver, multipliers) == 0 && NEAR(multipliers, 0.5, 0));
    CHECK(osga_violation(p.solver, &violation) == 0 && violation >= 0 && violation <= 1e-9);

    least_first = 3;
    CHECK(osga_warm_start(p.solver) == 0 && answer(&p, 5000).status == OSGA_INFEASIBLE);
    disc(p.x, values, p.g, NULL);
    CHECK(osga_violation(p.solver, &violation) == 0 && violation == fmax(values[1], values[2]) && violation > 1);
    end(&p);
}

static void memory_budget(void) {
    osga_options small = {.size = sizeof small, .memory_bytes = 1 << 20}, large = small;
    large.memory_bytes = 1 << 26;
    CHECK(osga_work_len(10000, &small) > 0 && osga_work_len(10000, &small) < osga_work_len(10000, &large));
    small.memory_bytes = -1;
    REFUSED(osga_work_len(10000, &small), BAD, "option memory_bytes");
}

int main(int argc, char **argv) {
    static const struct test tests[] = {
        {"polyhedron", polyhedron},
        {"l1", l1},
        {"group_norm", group_norm},
        {"proximal", proximal},
        {"parts", parts},
        {"constraints", constraints},
        {"memory_budget", memory_budget},
        {NULL, NULL},
    };
    return dispatch(tests, argc, argv);
}
