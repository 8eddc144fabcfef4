/* Tests of the calls in osga.h: misuse above all. Runs in an empty folder. */
#define _GNU_SOURCE
#include <sys/mman.h>

#include "common.h"

static void refuse_everything(osga_solver s, int code, const char *words) {
    double v[N] = {0}, number;
    REFUSED(osga_step(s), code, words);
    REFUSED(osga_supply(s, 1), code, words);
    REFUSED(osga_supply_all(s, v, NULL), code, words);
    REFUSED(osga_primal(s, v), code, words);
    REFUSED(osga_multipliers(s, v), code, words);
    REFUSED(osga_offer(s, v, 1, NULL), code, words);
    REFUSED(osga_gap(s, 1, &number), code, words);
    REFUSED(osga_bound(s, v, &number), code, words);
    REFUSED(osga_stop(s), code, words);
    REFUSED(osga_continue(s, 0, 0), code, words);
    REFUSED(osga_warm_start(s), code, words);
    REFUSED(osga_save(s, "never"), code, words);
    REFUSED(osga_load(s, "never"), code, words);
    REFUSED(osga_write_to(s, NULL, 0), code, words);
    REFUSED(osga_read_from(s, v, sizeof v), code, words);
}

static void refuse_handle(osga_solver s, int code, const char *words) {
    osga_result result;
    refuse_everything(s, code, words);
    REFUSED(osga_get_result(s, &result), code, words);
    REFUSED(osga_violation(s, &result.f), code, words);
    REFUSED(osga_free(s), code, words);
}

static void stale_handles(void) {
    struct run old, fresh;
    CHECK(strcmp(osga_error_message(), "") == 0);
    CHECK(start(&old, N, NULL) == 0);
    refuse_handle(NULL, OSGA_ERROR_HANDLE, "never made");
    refuse_handle((osga_solver)1, OSGA_ERROR_HANDLE, "never made");
    refuse_handle((osga_solver)&old, OSGA_ERROR_HANDLE, "never made");
    release(&old);
    for (int i = 0; i < 200; i++) {
        CHECK(start(&fresh, N, NULL) == 0);
        refuse_handle(old.solver, OSGA_ERROR_HANDLE, "freed");
        CHECK(osga_step(fresh.solver) == OSGA_NEED_FG);
        release(&fresh);
    }
}

static void bad_arguments(void) {
    enum { BAD = OSGA_ERROR_ARGUMENT };
    struct run r;
    CHECK(start(&r, N, NULL) == 0);
    osga_solver s = r.solver;
    REFUSED(osga_default_options(NULL), BAD, "opt is NULL");
    REFUSED(osga_work_len(0, NULL), BAD, "n is 0");
    REFUSED(osga_work_len(-1, NULL), BAD, "n is -1");
    REFUSED(osga_work_len(INT64_MAX, NULL), BAD, "too large");
    REFUSED(osga_work_len(INT64_MAX / 16, NULL), BAD, "too large");
    REFUSED(osga_new(&s, 0, r.x, r.g, r.work, NULL), BAD, "n is 0");
    CHECK(s == NULL);
    REFUSED(osga_new(NULL, N, r.x, r.g, r.work, NULL), BAD, "solver is NULL");
    REFUSED(osga_new(&s, N, NULL, r.g, r.work, NULL), BAD, "x is NULL");
    REFUSED(osga_new(&s, N, r.x, NULL, r.work, NULL), BAD, "g is NULL");
    REFUSED(osga_new(&s, N, r.x, r.g, NULL, NULL), BAD, "work is NULL");
    REFUSED(osga_new(&s, N, r.x, r.x, r.work, NULL), BAD, "overlap");

    double number;
    CHECK(advance(&r, 1, 3) > 0);
    REFUSED(osga_get_result(r.solver, NULL), BAD, "result is NULL");
    REFUSED(osga_gap(r.solver, 1, NULL), BAD, "gap is NULL");
    REFUSED(osga_gap(r.solver, NAN, &number), BAD, "radius");
    REFUSED(osga_bound(r.solver, NULL, &number), BAD, "z is NULL");
    REFUSED(osga_bound(r.solver, r.x, NULL), BAD, "bound is NULL");
    REFUSED(osga_offer(r.solver, NULL, 1, NULL), BAD, "x is NULL");
    REFUSED(osga_supply_all(r.solver, NULL, NULL), BAD, "values is NULL");
    REFUSED(osga_violation(r.solver, NULL), BAD, "violation is NULL");
    REFUSED(osga_primal(r.solver, &number), BAD, "option primal is 0");
    REFUSED(osga_save(r.solver, NULL), BAD, "path is NULL");
    REFUSED(osga_load(r.solver, NULL), BAD, "path is NULL");
    REFUSED(osga_read_from(r.solver, NULL, 9), BAD, "buffer is NULL");
    REFUSED(osga_continue(r.solver, -1, 0), BAD, "max_evaluations");
    CHECK(advance(&r, 1, 3) > 0 && *result_of(&r).err == 0);

    CHECK(osga_supply(r.solver, terms(0, N, 1, r.x, r.g)) == 0);
    REFUSED(osga_supply(r.solver, 1), BAD, "osga_supply");
    CHECK(result_of(&r).status == OSGA_INVALID && strstr(result_of(&r).err, "osga_supply"));
    release(&r);
}

static void bad_options(void) {
    static const double zeros[N], ones[N] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    struct run r;
#define BAD_OPTIONS(words, ...)                                \
    do {                                                       \
        osga_options opt = {.size = sizeof opt, __VA_ARGS__};  \
        REFUSED(start(&r, N, &opt), OSGA_ERROR_ARGUMENT, words); \
    } while (0)
    BAD_OPTIONS("option method", .method = 9);
    BAD_OPTIONS("option memory", .memory = 1);
    BAD_OPTIONS("option memory", .memory = -1, .domain = {OSGA_BOX, .lower = zeros}, .diagonal = ones);
    BAD_OPTIONS("option mu", .mu = -1);
    BAD_OPTIONS("option rel_tol", .rel_tol = NAN);
    BAD_OPTIONS("option kappa_prime", .kappa_prime = -1);
    BAD_OPTIONS("option max_evaluations", .max_evaluations = INT64_MIN);
    BAD_OPTIONS("option threads", .threads = -1);
    BAD_OPTIONS("diagonal", .diagonal = zeros);
    BAD_OPTIONS("domain.kind is 99", .domain.kind = 99);
    BAD_OPTIONS("domain.lower is set", .domain.lower = zeros);
    BAD_OPTIONS("domain.radius is set", .domain = {OSGA_BOX, .radius = 1});
    BAD_OPTIONS("domain.lower", .domain = {OSGA_BOX, .lower = ones, .upper = zeros});
    BAD_OPTIONS("domain.radius", .domain.kind = OSGA_BALL, .radius = 1);
    BAD_OPTIONS("domain.normal", .domain.kind = OSGA_HALFSPACE);
    BAD_OPTIONS("domain.project", .domain.kind = OSGA_PROJECTION);
    BAD_OPTIONS("option index_base is 2", .index_base = 2);

    static const int64_t outside[] = {0, N};
#define BAD_ROW(words, ...) \
    BAD_OPTIONS(words, .domain.kind = OSGA_POLYHEDRON, .row_count = 2, \
                .rows = (osga_row[]){{.value = ones, .sense = OSGA_AT_MOST}, {__VA_ARGS__}})
    BAD_ROW("rows[1].index[1] is 11; it must be from 0 to 10", 2, outside, ones, OSGA_AT_MOST, 0);
    BAD_ROW("rows[1].value is NULL", 1, outside, NULL, OSGA_AT_MOST, 0);
    BAD_ROW("rows[1].count is -1", -1, outside, ones, OSGA_AT_MOST, 0);
    BAD_ROW("rows[1].count is 2", 2, NULL, ones, OSGA_AT_MOST, 0);
    const osga_row row = {.value = ones, .sense = OSGA_AT_MOST};
    BAD_OPTIONS("not OSGA_POLYHEDRON", .domain.kind = OSGA_BOX, .rows = &row, .row_count = 1);
    BAD_OPTIONS("row_count is 0", .domain.kind = OSGA_POLYHEDRON, .rows = &row);
    BAD_OPTIONS("rows is NULL", .domain.kind = OSGA_POLYHEDRON, .row_count = 1);
    BAD_OPTIONS("row_count is", .domain.kind = OSGA_POLYHEDRON, .rows = &row, .row_count = INT64_MAX);

    const osga_group group = {2, outside};
    BAD_OPTIONS("penalty.kind is 9", .penalty.kind = 9);
    BAD_OPTIONS("penalty.weights is set", .penalty.weights = ones);
    BAD_OPTIONS("penalty.weights is NULL", .penalty.kind = OSGA_L1);
    BAD_OPTIONS("penalty.value is NULL", .penalty.kind = OSGA_PROXIMAL);
    BAD_OPTIONS("group_count is 0", .penalty = {OSGA_GROUP_NORM, .groups = &group});
    BAD_OPTIONS("groups[0].index[1] is 11", .penalty = {OSGA_GROUP_NORM, .groups = &group, .group_count = 1});
    BAD_OPTIONS("groups[1].index[1] is 0; it must be from 1 to 11", .index_base = 1,
                .penalty = {OSGA_GROUP_NORM, .groups = &group, .group_count = 1});
}

static void options_of_other_versions(void) {
    struct {
        osga_options known;
        double later[2];
    } newer = {.later = {7, 7}};
    struct run r;
    REFUSED(start(&r, N, &newer.known), OSGA_ERROR_ARGUMENT, "osga_default_options");
    newer.known.size = SIZE_MAX;
    REFUSED(start(&r, N, &newer.known), OSGA_ERROR_ARGUMENT, "osga_default_options");

    /* A binary built with this header is neither written nor read past its end. */
    CHECK(osga_default_options(&newer.known) == 0 && newer.known.size == sizeof newer.known);
    CHECK(newer.later[0] == 7 && start(&r, N, &newer.known) == 0);
    release(&r);

    newer.known.size = sizeof newer;
    newer.known.max_evaluations = 200;
    newer.later[0] = 0;
    REFUSED(start(&r, N, &newer.known), OSGA_ERROR_ARGUMENT, "newer library");
    newer.later[1] = 0;
    CHECK(start(&r, N, &newer.known) == 0 && same(finish(&r, 1), solve(1, defaults())));
}

/* A program compiled with 1.0 calls the function, and its options end before memory_bytes. */
static void options_of_first_version(void) {
    const size_t first_size = offsetof(osga_options, memory_bytes);
    osga_options opt;
    memset(&opt, 0xa5, sizeof opt);
    CHECK((osga_default_options)(&opt) == 0 && opt.size == first_size);
    CHECK(sizeof(void *) != 8 || (first_size == 256 && sizeof(osga_domain) == 88 && sizeof(osga_result) == 80));
    for (size_t i = first_size; i < sizeof opt; i++) CHECK(((unsigned char *)&opt)[i] == 0xa5);
    CHECK(same(solve(1, opt), solve(1, defaults())));
}

static void unset_g(void) {
    osga_options opt = {.size = sizeof opt, .max_evaluations = 200, .check_g = 1};
    CHECK(same(solve(1, opt), solve(1, defaults())));

    struct run r = {.g = {0}};
    int code;
    CHECK(start(&r, N, &opt) == 0);
    while ((code = osga_step(r.solver)) > 0) CHECK(osga_supply(r.solver, terms(0, N, 1, r.x, NULL)) == 0);
    REFUSED(code, OSGA_ERROR_INTERNAL, "never set");
    CHECK(result_of(&r).status == OSGA_INVALID);
    release(&r);

    /* All that shows of a block that was merged with the one before is the size at its end. */
    CHECK(start(&r, N, &opt) == 0 && osga_step(r.solver) == OSGA_NEED_FG);
    memcpy(&r.g[N - 1], &(uint64_t){4096}, sizeof *r.g);
    REFUSED(osga_supply(r.solver, 1), OSGA_ERROR_INTERNAL, "has moved");
    release(&r);
    r.g[N - 1] = 0;

    /* A failed evaluation need not set g, and a request that is dropped leaves it as it was. */
    CHECK(start(&r, N, &opt) == 0 && osga_step(r.solver) == OSGA_NEED_FG && osga_supply(r.solver, NAN) == 0);
    CHECK(osga_step(r.solver) == OSGA_DONE && result_of(&r).status == OSGA_BAD_START);
    CHECK(osga_warm_start(r.solver) == 0 && osga_step(r.solver) == OSGA_NEED_FG && osga_step(r.solver) == OSGA_NEED_FG);
    CHECK(osga_stop(r.solver) == 0);
    for (int i = 0; i < N; i++) CHECK(r.g[i] == 0);
    release(&r);
}

static int sum_until_due(double *v, int64_t n, void *calls_left) {
    (void)v, (void)n;
    CHECK(*(int *)calls_left >= 0);
    return (*(int *)calls_left)-- == 0 ? 42 : 0;
}

static int clip_until_due(double *v, int64_t n, void *calls_left) {
    clip(v, n, NULL);
    return sum_until_due(v, n, calls_left);
}

/* Whichever call fails, it is the last, and the best point survives. */
static void failing_callback(void) {
    for (int k = 0; k < 800; k++) {
        int due = k / 4, calls_left = due, code;
        osga_options opt = with_projection(clip_until_due, &calls_left);
        opt.method = k % 2;
        opt.memory = opt.method == OSGA_DEFAULT ? 16 : 0;
        const char *words = "project failed with code 42";
        if (k & 2) {
            opt.domain = domain_of(due % OSGA_PROJECTION, 0);
            opt.all_reduce = sum_until_due;
            opt.all_reduce_data = &calls_left;
            words = "all_reduce failed with code 42";
        }
        struct run r;
        if ((code = start(&r, N, &opt))) {
            REFUSED(code, OSGA_ERROR_CALLBACK, words);
            continue;
        }
        double best = INFINITY;
        while ((code = osga_step(r.solver)) > 0) {
            double f = terms(0, N, 0.2, r.x, r.g);
            if ((code = osga_supply(r.solver, f))) break;
            best = fmin(best, f);
        }
        if (calls_left < 0) {
            CHECK(code == OSGA_ERROR_CALLBACK);
            refuse_everything(r.solver, OSGA_ERROR_CALLBACK, words);
            osga_result result = result_of(&r);
            CHECK(result.status == OSGA_INVALID && strstr(result.err, words) && result.f == best);
            CHECK(best == INFINITY || terms(0, N, 0.2, result.x, NULL) == best);
        } else {
            CHECK(due > 5);
        }
        release(&r);
    }
}

static osga_solver outer;
static int reentries;

static int reenter(double *v, int64_t n, void *data) {
    CHECK(data == (void *)1);
    if (outer && reentries++ < 3) {
        refuse_handle(outer, OSGA_ERROR_BUSY, "in use");
        solve(2, with_projection(clip, NULL));
    }
    return clip(v, n, NULL);
}

static void callback_that_calls_back(void) {
    struct run r;
    osga_options opt = with_projection(reenter, (void *)1);
    opt.max_evaluations = 200;
    CHECK(start(&r, N, &opt) == 0);
    outer = r.solver;
    CHECK(same(finish(&r, 1), solve(1, with_projection(clip, NULL))) && reentries > 0);
}

/* A fault inside Go is a panic there, and must come out as a code. */
static void unmapped_workspace(void) {
    size_t bytes = sizeof(double) * (size_t)osga_work_len(N, NULL);
    struct run r = {.work = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)};
    CHECK(osga_new(&r.solver, N, r.x, r.g, r.work, NULL) == 0 && advance(&r, 1, 2) > 0);
    CHECK(osga_supply(r.solver, terms(0, N, 1, r.x, r.g)) == 0);
    CHECK(mprotect(r.work, bytes, PROT_NONE) == 0);
    REFUSED(osga_step(r.solver), OSGA_ERROR_INTERNAL, "memory fault");
    refuse_everything(r.solver, OSGA_ERROR_INTERNAL, "memory fault");
    CHECK(osga_free(r.solver) == 0);
    CHECK(solve(1, defaults()).evaluations > 2);
}

/* Whichever thread meets the fault, it comes out of the call. */
static void short_array_with_threads(void) {
    enum { LONG = 1 << 18, HOLE = 1 << 16 };
    osga_options opt = {.size = sizeof opt, .method = OSGA_CLASSIC, .threads = 2};
    double *x = calloc(LONG, sizeof *x), *work = calloc((size_t)osga_work_len(LONG, &opt), sizeof *work);
    for (int round = 0; round < 8; round++) {
        double *g = mmap(NULL, LONG * sizeof *g, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        osga_solver solver;
        CHECK(osga_new(&solver, LONG, x, g, work, &opt) == 0 && osga_step(solver) == OSGA_NEED_FG);
        double f = terms(0, LONG, 1, x, g);
        CHECK(mprotect(g + (round % 2 ? LONG - HOLE : HOLE), HOLE * sizeof *g, PROT_NONE) == 0);
        int code = osga_supply(solver, f);
        REFUSED(code ? code : osga_step(solver), OSGA_ERROR_INTERNAL, "memory fault");
        CHECK(osga_free(solver) == 0 && munmap(g, LONG * sizeof *g) == 0);
    }
    free(x), free(work);
}

static void checkpoint_in_file(void) {
    osga_options opt = defaults();
    opt.max_evaluations = 200;
    struct run r, resumed, smaller;
    CHECK(start(&r, N, &opt) == 0 && start(&resumed, N, &opt) == 0 && start(&smaller, N - 1, &opt) == 0);
    CHECK(advance(&r, 1, 7) > 0 && osga_save(r.solver, "state") == 0);
    CHECK(osga_load(resumed.solver, "state") == 0 && result_of(&resumed).evaluations == 7);

    FILE *notes = fopen("Options.Mu", "w");
    CHECK(notes && fputs("These notes are no checkpoint, however long they go on.\n", notes) >= 0 && !fclose(notes));
    REFUSED(osga_load(r.solver, "Options.Mu"), OSGA_ERROR_CHECKPOINT, "Options.Mu");
    REFUSED(osga_load(r.solver, "absent"), OSGA_ERROR_NO_FILE, "absent");
    REFUSED(osga_save(r.solver, "absent/state"), OSGA_ERROR_CHECKPOINT, "absent");
    REFUSED(osga_load(smaller.solver, "state"), OSGA_ERROR_CHECKPOINT, "state");
    release(&smaller);

    struct ending undisturbed = solve(1, opt);
    CHECK(same(finish(&r, 1), undisturbed) && same(finish(&resumed, 1), undisturbed));
}

static void checkpoint_in_memory(void) {
    osga_options opt = defaults();
    opt.max_evaluations = 200;
    struct run r, resumed;
    CHECK(start(&r, N, &opt) == 0 && start(&resumed, N, &opt) == 0 && advance(&r, 1, 7) > 0);
    int64_t length = osga_write_to(r.solver, NULL, 0);
    CHECK(length > 0);
    size_t size = (size_t)length;
    char *bytes = calloc(size + 8, 1);
    bytes[size - 1] = 'z';
    REFUSED(osga_write_to(r.solver, bytes, size - 1), OSGA_ERROR_CHECKPOINT, "bytes");
    CHECK(bytes[size - 1] == 'z' && osga_write_to(r.solver, bytes, SIZE_MAX) == length);
    CHECK(osga_read_from(resumed.solver, bytes, size + 8) == length);

    CHECK(osga_read_from(r.solver, bytes, size - 1) == OSGA_ERROR_CHECKPOINT);
    bytes[size / 2] ^= 1;
    CHECK(osga_read_from(r.solver, bytes, size) == OSGA_ERROR_CHECKPOINT);
    free(bytes);
    struct ending undisturbed = solve(1, opt);
    CHECK(same(finish(&r, 1), undisturbed) && same(finish(&resumed, 1), undisturbed));
}

static void target_of_zero(void) {
    for (int has_target = 0; has_target < 2; has_target++) {
        osga_options opt = {.size = sizeof opt, .has_target = has_target};
        struct run r;
        CHECK(start(&r, N, &opt) == 0 && osga_step(r.solver) == OSGA_NEED_FG);
        terms(0, N, 1, r.x, r.g);
        CHECK(osga_supply(r.solver, -1) == 0 && osga_step(r.solver) >= 0);
        CHECK(result_of(&r).status == (has_target ? OSGA_TARGET_REACHED : OSGA_RUNNING));
        release(&r);
    }
}

static void status_texts(void) {
    CHECK(strcmp(osga_status_string(OSGA_RUNNING), "Running") == 0);
    CHECK(strcmp(osga_status_string(OSGA_INVALID), "Invalid") == 0);
    CHECK(strstr(osga_status_message(OSGA_NOT_CONVEX), "check the subgradient"));
    CHECK(strcmp(osga_status_string(OSGA_INFEASIBLE + 1), "Unknown") == 0);
    char release[40];
    sprintf(release, "%d.%d.%d", OSGA_VERSION_MAJOR, OSGA_VERSION_MINOR, OSGA_VERSION_PATCH);
    CHECK(strcmp(osga_version(), release) == 0 && strcmp(osga_status_string(OSGA_INFEASIBLE), "Infeasible") == 0);
    CHECK(strcmp(osga_status_message(-1), "unknown status") == 0);
}

int main(int argc, char **argv) {
    static const struct test tests[] = {
        {"stale_handles", stale_handles},
        {"bad_arguments", bad_arguments},
        {"bad_options", bad_options},
        {"options_of_other_versions", options_of_other_versions},
        {"options_of_first_version", options_of_first_version},
        {"unset_g", unset_g},
        {"failing_callback", failing_callback},
        {"callback_that_calls_back", callback_that_calls_back},
        {"unmapped_workspace", unmapped_workspace},
        {"short_array_with_threads", short_array_with_threads},
        {"checkpoint_in_file", checkpoint_in_file},
        {"checkpoint_in_memory", checkpoint_in_memory},
        {"target_of_zero", target_of_zero},
        {"status_texts", status_texts},
        {NULL, NULL},
    };
    return dispatch(tests, argc, argv);
}
