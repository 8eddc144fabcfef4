/* Three threads stand in for ranks, with a sum that can give one of them other bits. */
#define _GNU_SOURCE
#include <pthread.h>
#include <unistd.h>

#include "common.h"

enum { RANKS = 3, NEVER = 1 << 30 };

static struct rank {
    pthread_t thread;
    int first, n, sums, code;
    const double *share;
    int64_t length;
} ranks[RANKS];

static pthread_barrier_t barrier;
static int method, perturbed_from, perturbed_until;

static int sum(double *v, int64_t n, void *data) {
    struct rank *me = data;
    double *total = calloc((size_t)n, sizeof *total);
    me->share = v, me->length = n;
    pthread_barrier_wait(&barrier);
    for (int r = 0; r < RANKS; r++) {
        CHECK(ranks[r].length == n);
        for (int64_t i = 0; i < n; i++) total[i] += ranks[r].share[i];
    }
    pthread_barrier_wait(&barrier);
    int perturb = me == &ranks[1] && me->sums >= perturbed_from && me->sums < perturbed_until;
    for (int64_t i = 0; i < n; i++) v[i] = perturb && total[i] != round(total[i]) ? nextafter(total[i], 0) : total[i];
    if (perturb && memcmp(v, total, sizeof *v * (size_t)n) == 0) perturbed_until++;
    me->sums++;
    free(total);
    return 0;
}

static void *run_rank(void *data) {
    struct rank *me = data;
    struct run r;
    osga_options opt = {.size = sizeof opt, .method = method, .max_evaluations = 40, .all_reduce = sum, .all_reduce_data = me};
    opt.domain = domain_of(OSGA_BALL, me->first);
    if ((me->code = start(&r, me->n, &opt)) == 0) {
        while ((me->code = osga_step(r.solver)) > 0)
            if ((me->code = osga_supply(r.solver, terms(me->first, me->n, 1, r.x, r.g)))) break;
        CHECK(!me->code || result_of(&r).status == OSGA_INVALID);
        release(&r);
    }
    CHECK(!me->code || strstr(osga_error_message(), "differ in their bits"));
    return NULL;
}

/* Returns the code with which all ranks ended, after the same number of sums. */
static int run_ranks(int from, int until) {
    static const int cuts[] = {0, 2, 7, N};
    perturbed_from = from, perturbed_until = until;
    alarm(120); /* for a deadlock */
    CHECK(pthread_barrier_init(&barrier, NULL, RANKS) == 0);
    for (int r = 0; r < RANKS; r++) {
        ranks[r] = (struct rank){.first = cuts[r], .n = cuts[r + 1] - cuts[r]};
        CHECK(pthread_create(&ranks[r].thread, NULL, run_rank, &ranks[r]) == 0);
    }
    for (int r = 0; r < RANKS; r++) {
        CHECK(pthread_join(ranks[r].thread, NULL) == 0);
        CHECK(ranks[r].code == ranks[0].code && ranks[r].sums == ranks[0].sums);
    }
    pthread_barrier_destroy(&barrier);
    return ranks[0].code;
}

static void always_perturbed(void) {
    for (method = 0; method < 2; method++) {
        CHECK(run_ranks(NEVER, NEVER) == 0);
        CHECK(run_ranks(0, NEVER) == OSGA_ERROR_CALLBACK);
    }
}

static void perturbed_once(void) {
    for (method = 0; method < 2; method++)
        for (int at = 0; at < 40; at += 3) CHECK(run_ranks(at, at + 1) == OSGA_ERROR_CALLBACK);
}

int main(int argc, char **argv) {
    static const struct test tests[] = {
        {"always_perturbed", always_perturbed},
        {"perturbed_once", perturbed_once},
        {NULL, NULL},
    };
    return dispatch(tests, argc, argv);
}
