/* The assertions and the problem that the C tests share. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osga.h>

#define CHECK(condition)                                                          \
    do {                                                                          \
        if (!(condition)) {                                                       \
            fprintf(stderr, "%s:%d: not %s\nlatest message: %s\n", __FILE__,      \
                    __LINE__, #condition, osga_error_message());                  \
            exit(1);                                                              \
        }                                                                         \
    } while (0)

/* The call fails with this code, and with a message that holds these words. */
#define REFUSED(call, code, words) CHECK((call) == (code) && strstr(osga_error_message(), words))

enum { N = 11 };

/* The terms first to first+n-1 of the sum of |x[i] - i/4| + (i+1) (x[i] - shift)^2 / 2.
 * answers_test.go and answers.f90 round in the same order. */
static inline double terms(int first, int n, double shift, const double *x, double *g) {
    double f = 0;
    for (int k = 0; k < n; k++) {
        double i = first + k, kink = x[k] - i / 4, pull = (i + 1) * (x[k] - shift);
        f = f + (fabs(kink) + pull * (x[k] - shift) / 2);
        if (g) g[k] = pull + (kink < 0 ? -1 : 1);
    }
    return f;
}

struct run {
    double x[N], g[N], *work;
    osga_solver solver;
};

static inline osga_options defaults(void) {
    osga_options opt;
    memset(&opt, 0xa5, sizeof opt);
    CHECK(osga_default_options(&opt) == 0);
    return opt;
}

/* Starts from zero, with a workspace full of NaN. */
static inline int start(struct run *r, int n, const osga_options *opt) {
    int64_t length = osga_work_len(n, opt);
    size_t bytes = sizeof(double) * (size_t)(length > 0 ? length : 1);
    CHECK(r->work = malloc(bytes));
    memset(r->work, 0xff, bytes);
    memset(r->x, 0, sizeof r->x);
    int code = osga_new(&r->solver, n, r->x, r->g, r->work, opt);
    if (code) free(r->work);
    return code;
}

/* Answers at most this many requests, and returns the last result of osga_step. */
static inline int advance(struct run *r, double shift, int requests) {
    int op;
    while ((op = osga_step(r->solver)) > 0 && requests-- > 0)
        CHECK(osga_supply(r->solver, terms(0, N, shift, r->x, op == OSGA_NEED_FG ? r->g : NULL)) == 0);
    return op;
}

static inline osga_result result_of(const struct run *r) {
    osga_result result;
    CHECK(osga_get_result(r->solver, &result) == 0);
    return result;
}

static inline void release(struct run *r) {
    CHECK(osga_free(r->solver) == 0);
    free(r->work);
}

/* How a run ended, for comparing bit for bit. */
struct ending {
    double x[N], f, gap, evaluations;
};

static inline struct ending finish(struct run *r, double shift) {
    CHECK(advance(r, shift, 1000000) == OSGA_DONE);
    osga_result result = result_of(r);
    struct ending e = {.f = result.f, .gap = result.gap, .evaluations = (double)result.evaluations};
    memcpy(e.x, r->x, sizeof e.x);
    release(r);
    return e;
}

static inline struct ending solve(double shift, osga_options opt) {
    struct run r;
    opt.max_evaluations = 200;
    CHECK(start(&r, N, &opt) == 0);
    return finish(&r, shift);
}

static inline int same(struct ending a, struct ending b) { return memcmp(&a, &b, sizeof a) == 0; }

/* Projects on the cube [0, 1/2]^n. */
static inline int clip(double *v, int64_t n, void *data) {
    (void)data;
    for (int64_t i = 0; i < n; i++) v[i] = v[i] < 0 ? 0 : v[i] > 0.5 ? 0.5 : v[i];
    return 0;
}

static inline osga_options with_projection(osga_callback project, void *data) {
    osga_options opt = defaults();
    opt.domain.kind = OSGA_PROJECTION;
    opt.domain.project = project;
    opt.domain.project_data = data;
    return opt;
}

/* A domain of each kind, for the variables from first on. */
static inline osga_domain domain_of(int kind, int first) {
    static const double low[N] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1.5};
    static const double high[N] = {1, 1, 1, 0.5, 0.5, 0.5, 1, 1, 1, 1, 2};
    osga_domain d = {.kind = kind};
    switch (kind) {
    case OSGA_BOX: d.lower = low + first, d.upper = high + first; break;
    case OSGA_BALL: d.center = low + first, d.radius = 2; break;
    case OSGA_L1_BALL: d.radius = 3; break;
    case OSGA_SIMPLEX: d.sum = 4; break;
    case OSGA_HALFSPACE: d.normal = high + first, d.offset = 5; break;
    case OSGA_HYPERPLANE: d.normal = high + first, d.offset = 12; break;
    case OSGA_PROJECTION: d.project = clip, d.diameter = 2; break;
    }
    return d;
}

struct test {
    const char *name;
    void (*run)(void);
};

/* Runs the test that the argument names, or without one lists the names. */
static inline int dispatch(const struct test *tests, int argc, char **argv) {
    for (; tests->name; tests++) {
        if (argc < 2) puts(tests->name);
        else if (strcmp(tests->name, argv[1]) == 0) return tests->run(), 0;
    }
    return argc >= 2;
}
