/* The functions of osga.h: each crosses the border and calls its twin in Go. */
#include <string.h>

#include "_cgo_export.h"
#include "host.h"

#define IN_GO(call)                                  \
    do {                                             \
        int refusal = host_enter();                  \
        return refusal ? refusal : host_leave(call); \
    } while (0)

/* The size of osga_options in version 1.0, which is all that a binary calling
 * the function osga_default_options is sure to have. */
#define FIRST_SIZE (offsetof(osga_options, all_reduce_data) + sizeof(void *))

/* No version will be larger, so a size past this one is garbage. */
#define MAX_SIZE 4096

int(osga_default_options)(osga_options *opt) {
    if (!opt) return host_fail(OSGA_ERROR_ARGUMENT, "osga: opt is NULL");
    memset(opt, 0, FIRST_SIZE);
    opt->size = FIRST_SIZE;
    return 0;
}

/* Copies the options of a caller built with any version of the header. */
static int copy_options(osga_options *copy, const osga_options *opt) {
    memset(copy, 0, sizeof *copy);
    if (!opt) return 0;
    if (opt->size < FIRST_SIZE || opt->size > MAX_SIZE)
        return host_fail(OSGA_ERROR_ARGUMENT,
                         "osga: the options have no valid size; call osga_default_options first");
    for (size_t i = sizeof *copy; i < opt->size; i++)
        if (((const char *)opt)[i])
            return host_fail(OSGA_ERROR_ARGUMENT,
                             "osga: an option is set that only a newer library has");
    memcpy(copy, opt, opt->size < sizeof *copy ? opt->size : sizeof *copy);
    return 0;
}

int64_t osga_work_len(int64_t n, const osga_options *opt) {
    osga_options copy;
    if (copy_options(&copy, opt)) return OSGA_ERROR_ARGUMENT;
    IN_GO(goWorkLen(n, &copy));
}

int osga_new(osga_solver *solver, int64_t n, double *x, double *g, double *work,
             const osga_options *opt) {
    osga_options copy;
    if (solver) *solver = NULL;
    if (copy_options(&copy, opt)) return OSGA_ERROR_ARGUMENT;
    IN_GO(goNew((uintptr_t *)solver, n, x, g, work, &copy));
}

int osga_step(osga_solver solver) { IN_GO(goStep((uintptr_t)solver)); }

int osga_supply(osga_solver solver, double f) { IN_GO(goSupply((uintptr_t)solver, f)); }

int osga_supply_all(osga_solver solver, const double *values, const double *primal) {
    IN_GO(goSupplyAll((uintptr_t)solver, (double *)values, (double *)primal));
}

int osga_offer(osga_solver solver, const double *x, double f, const double *g) {
    IN_GO(goOffer((uintptr_t)solver, (double *)x, f, (double *)g));
}

int osga_get_result(osga_solver solver, osga_result *result) {
    /* Go's collector may look at a pointer that Go overwrites: leave no garbage. */
    if (result) memset(result, 0, sizeof *result);
    IN_GO(goResult((uintptr_t)solver, result));
}

int osga_violation(osga_solver solver, double *violation) {
    IN_GO(goViolation((uintptr_t)solver, violation));
}

int osga_primal(osga_solver solver, double *primal) { IN_GO(goPrimal((uintptr_t)solver, primal)); }

int osga_multipliers(osga_solver solver, double *multipliers) {
    IN_GO(goMultipliers((uintptr_t)solver, multipliers));
}

int osga_gap(osga_solver solver, double radius, double *gap) {
    IN_GO(goGap((uintptr_t)solver, radius, gap));
}

int osga_bound(osga_solver solver, const double *z, double *bound) {
    IN_GO(goBound((uintptr_t)solver, (double *)z, bound));
}

int osga_stop(osga_solver solver) { IN_GO(goStop((uintptr_t)solver)); }

int osga_continue(osga_solver solver, int64_t max_evaluations, int64_t max_iterations) {
    IN_GO(goContinue((uintptr_t)solver, max_evaluations, max_iterations));
}

int osga_warm_start(osga_solver solver) { IN_GO(goWarmStart((uintptr_t)solver)); }

int osga_save(osga_solver solver, const char *path) {
    IN_GO(goSave((uintptr_t)solver, (char *)path));
}

int osga_load(osga_solver solver, const char *path) {
    IN_GO(goLoad((uintptr_t)solver, (char *)path));
}

int64_t osga_write_to(osga_solver solver, void *buffer, size_t size) {
    IN_GO(goWriteTo((uintptr_t)solver, buffer, size));
}

int64_t osga_read_from(osga_solver solver, const void *buffer, size_t size) {
    IN_GO(goReadFrom((uintptr_t)solver, (void *)buffer, size));
}

int osga_free(osga_solver solver) { IN_GO(goFree((uintptr_t)solver)); }

static const char *status_text(int status, int advice) {
    int refusal = host_enter();
    if (refusal) return refusal == OSGA_ERROR_FORK ? "unavailable after fork" : "unavailable in a signal handler";
    const char *text = goStatusText(status, advice);
    host_leave(0);
    return text;
}

const char *osga_status_string(int status) { return status_text(status, 0); }

const char *osga_status_message(int status) { return status_text(status, 1); }

#define TEXT(number) #number
#define DOTTED(major, minor, patch) TEXT(major) "." TEXT(minor) "." TEXT(patch)

/* Asking does not start the Go runtime, so the host may still fork. */
const char *osga_version(void) {
    return DOTTED(OSGA_VERSION_MAJOR, OSGA_VERSION_MINOR, OSGA_VERSION_PATCH);
}
