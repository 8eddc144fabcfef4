/* osga: minimise a convex function from its values and subgradients.
 *
 * The solver never calls the function. osga_step says what it needs, the caller
 * computes that in its own arrays, and osga_supply hands over the value.
 *
 * A function that fails returns a negative OSGA_ERROR_ code, and
 * osga_error_message says why. Different solvers may run on different threads.
 * Every call leaves the floating-point mode and flags as it found them.
 * The manual is docs/c.md. */
#ifndef OSGA_H
#define OSGA_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The release that this header belongs to. The major number is the soname's. */
#define OSGA_VERSION_MAJOR 1
#define OSGA_VERSION_MINOR 1
#define OSGA_VERSION_PATCH 0

#ifdef __cplusplus
extern "C" {
#endif

/* What osga_step asks for. */
enum {
    OSGA_DONE = 0,   /* nothing: the run has ended, and x holds the best point */
    OSGA_NEED_F = 1, /* the value at x */
    OSGA_NEED_FG = 2 /* the value at x, and a subgradient there in g */
};

/* Why a run ended. osga_status_message says what to do about each. */
enum {
    OSGA_RUNNING = 0,
    OSGA_CONVERGED = 1,
    OSGA_TARGET_REACHED = 2,
    OSGA_ETA_REACHED = 3,
    OSGA_EVALUATION_LIMIT = 4,
    OSGA_ITERATION_LIMIT = 5,
    OSGA_STOPPED = 6,
    OSGA_STALLED = 7,
    OSGA_UNBOUNDED = 8,
    OSGA_NOT_CONVEX = 9,
    OSGA_BAD_START = 10,
    OSGA_INVALID = 11,
    OSGA_INFEASIBLE = 12
};

/* Why a call failed. */
enum {
    OSGA_ERROR_ARGUMENT = -1,   /* a bad argument or option, or a call out of turn */
    OSGA_ERROR_HANDLE = -2,     /* the solver is NULL, freed or not from osga_new */
    OSGA_ERROR_BUSY = -3,       /* the solver is in another call, or this is a signal handler */
    OSGA_ERROR_CALLBACK = -4,   /* a callback did not return 0, or the ranks disagree */
    OSGA_ERROR_CHECKPOINT = -5, /* a checkpoint could not be written, or was refused */
    OSGA_ERROR_NO_FILE = -6,    /* osga_load found no file */
    OSGA_ERROR_FORK = -7,       /* this process was forked from one that used osga */
    OSGA_ERROR_INTERNAL = -8,   /* a memory fault, or a bug in the library */
    OSGA_ERROR_INFEASIBLE = -9  /* no point keeps to the bounds and the rows */
};

/* Methods. */
enum {
    OSGA_DEFAULT = 0, /* OSGA with memory and restarts */
    OSGA_CLASSIC = 1  /* the published algorithm */
};

/* Kinds of domain, with the fields of osga_domain that each one reads. */
enum {
    OSGA_FREE_SPACE = 0,
    OSGA_BOX = 1,        /* lower <= x <= upper; a NULL side is open */
    OSGA_BALL = 2,       /* |x - center| <= radius; a NULL center is the origin */
    OSGA_L1_BALL = 3,    /* |x[0]| + ... + |x[n-1]| <= radius */
    OSGA_SIMPLEX = 4,    /* x >= 0 and x[0] + ... + x[n-1] = sum, by default 1 */
    OSGA_HALFSPACE = 5,  /* <normal, x> <= offset */
    OSGA_HYPERPLANE = 6, /* <normal, x> = offset */
    OSGA_PROJECTION = 7, /* project, project_data and, if known, diameter */
    OSGA_POLYHEDRON = 8  /* lower and upper as in a box, and the option rows */
};

/* The senses of a row. */
enum { OSGA_AT_MOST = 1, OSGA_EQUAL_TO = 2, OSGA_AT_LEAST = 3 };

/* Kinds of penalty, with the fields of osga_penalty that each one reads. */
enum {
    OSGA_NO_PENALTY = 0,
    OSGA_L1 = 1,         /* the sum of weights[i] |x[i]| over all n variables */
    OSGA_GROUP_NORM = 2, /* the sum of weights[k] |x[groups[k]]|; NULL weights are 1 */
    OSGA_PROXIMAL = 3    /* value, step and data */
};

/* A handle. It is not an address, and the value of a freed one stays invalid. */
typedef struct osga_handle *osga_solver;

/* A callback replaces v[0..n-1] in place and returns 0. It runs on the caller's
 * thread, in the caller's floating-point mode, and must not keep v, longjmp or
 * throw. Once it has failed, the solver serves only osga_get_result and
 * osga_free. */
typedef int (*osga_callback)(double *v, int64_t n, void *data);

/* The callbacks of a penalty r, under the same rules. The first sets *value to
 * r(x). The second replaces x with the point z of the domain that minimises
 * t r(z) + |z - x|^2 / 2. */
typedef int (*osga_value_callback)(const double *x, int64_t n, double *value, void *data);
typedef int (*osga_step_callback)(double *x, int64_t n, double t, void *data);

/* Every struct below is frozen, but for osga_options, which states its size and
 * grows at its end. A new result gets a function of its own. */

/* The feasible set. Fields that the kind does not read must be zero. */
typedef struct osga_domain {
    int kind;
    const double *lower;
    const double *upper;
    const double *center;
    const double *normal;
    double radius;
    double sum;
    double offset;
    double diameter;
    osga_callback project; /* replaces v with the nearest point of the set */
    void *project_data;
} osga_domain;

/* A linear constraint on the sum of value[k] x[index[k]], for k < count. With a
 * NULL index, value has n elements, and count is n or left zero. */
typedef struct osga_row {
    int64_t count;
    const int64_t *index;
    const double *value;
    int sense; /* OSGA_AT_MOST, OSGA_EQUAL_TO or OSGA_AT_LEAST */
    double bound;
} osga_row;

/* The variables index[0..count-1]. No variable may be in two groups. */
typedef struct osga_group {
    int64_t count;
    const int64_t *index;
} osga_group;

/* A known convex term, which the solver adds to the supplied values. Fields that
 * the kind does not read must be zero. */
typedef struct osga_penalty {
    int kind;
    const double *weights;
    const osga_group *groups;
    int64_t group_count;
    osga_value_callback value;
    osga_step_callback step;
    void *data; /* for both callbacks */
} osga_penalty;

/* Zero is the default of every option; docs/options.md gives the ranges. An array
 * has n elements unless it has a count. It must outlive the solver, which never
 * writes to it. */
typedef struct osga_options {
    size_t size;             /* of this struct; set by osga_default_options */
    int method;              /* OSGA_DEFAULT or OSGA_CLASSIC */
    int memory;              /* the most cuts, in place of memory_bytes */
    osga_domain domain;      /* the feasible set */
    double mu;               /* a known strong convexity constant */
    double radius;           /* bounds the distance from the start to a minimiser */
    double rel_tol;          /* relative tolerance of the gap; 1e-6 */
    double abs_tol;          /* absolute tolerance of the gap */
    double eta_tol;          /* tolerance of the error factor eta */
    double target;           /* ends the run at a value this low */
    int has_target;          /* makes a target of zero count */
    int single_evaluation;   /* never asks OSGA_NEED_F */
    int64_t max_evaluations; /* 100000 */
    int64_t max_iterations;  /* no limit */
    double noise;            /* bounds the absolute error of the values */
    const double *diagonal;  /* scaling: 1/s^2 for a variable of typical size s */
    double q0;               /* the constant of the prox function */
    double lambda;           /* this and the next three tune the step size */
    double alpha_max;
    double kappa;
    double kappa_prime;
    int64_t threads;          /* that share each pass over a long vector; 1 */
    osga_callback all_reduce; /* sums v over all processes; see docs/parallel.md */
    void *all_reduce_data;
    /* Since 1.1: */
    int64_t memory_bytes; /* the budget for the default method's cuts; 128 MiB */
    const osga_row *rows; /* those of an OSGA_POLYHEDRON */
    int64_t row_count;
    osga_penalty penalty;
    int64_t parts;         /* the function is a sum of this many; 1 */
    int64_t constraints;   /* convex functions that must not be positive */
    double constraint_tol; /* how far above zero they may be; 1e-6 */
    int64_t primal;        /* numbers that each part reports with a subgradient */
    int index_base;        /* 1 if indices count from 1, in rows, groups and messages */
    int check_g;           /* looks for an x or a g that has been freed or is never set */
} osga_options;

/* A run, ended or not. The pointers hold until the solver's next call. */
typedef struct osga_result {
    const double *x;      /* the best point */
    double f;             /* the value there */
    double gap;           /* bounds the error of f, if a minimiser lies within */
    double radius;        /* this distance of x */
    double eta;           /* the paper's error factor */
    int64_t evaluations;  /* requests answered */
    int64_t subgradients; /* those that were OSGA_NEED_FG */
    int64_t iterations;
    int status;
    const char *err; /* the details of a bad end, or "" */
} osga_result;

/* Sets every option to its default. Call it before setting any. The library's
 * function knows only the fields of 1.0, so the macro does the rest. From another
 * language, zero the struct and set its size instead. */
int osga_default_options(osga_options *opt);

static inline int osga_default_options_inline(osga_options *opt) {
    if (!opt) return osga_default_options(opt);
    memset(opt, 0, sizeof *opt);
    opt->size = sizeof *opt;
    return 0;
}
#define osga_default_options(opt) osga_default_options_inline(opt)

/* Returns the number of doubles of workspace for n variables, which is too many
 * for a stack and may change between releases. Set all options first. Here and
 * in osga_new, a NULL opt means the defaults. */
int64_t osga_work_len(int64_t n, const osga_options *opt);

/* Starts a run from x and returns 0, or sets *solver to NULL and fails. The
 * solver works in x[n], g[n] and work[osga_work_len(n, opt)] until osga_free;
 * g and work need no initial values. With parts or constraints, g has n elements
 * for each part and then for each constraint. The struct *opt may be discarded. */
int osga_new(osga_solver *solver, int64_t n, double *x, double *g, double *work,
             const osga_options *opt);

/* Returns OSGA_NEED_FG, OSGA_NEED_F or OSGA_DONE. It repeats a request until
 * osga_supply answers it. The caller must not change x meanwhile. */
int osga_step(osga_solver solver);

/* Answers the request with the value f. NaN or +infinity shortens the step. */
int osga_supply(osga_solver solver, double f);

/* Is osga_supply with a value for each part and then for each constraint. With the
 * option primal, OSGA_NEED_FG also wants that many numbers for each part in
 * primal. Otherwise primal is not read, and may be NULL. */
int osga_supply_all(osga_solver solver, const double *values, const double *primal);

/* Offers a feasible point that the caller has evaluated, any time after the
 * first answer. g may be NULL. Neither may be the solver's own x or g. */
int osga_offer(osga_solver solver, const double *x, double f, const double *g);

/* Describes the run, at any time. */
int osga_get_result(osga_solver solver, osga_result *result);

/* Sets *violation to the greatest value of a constraint at the best point, or to
 * zero if none is positive. */
int osga_violation(osga_solver solver, double *violation);

/* Fills primal with the parts' reports, averaged with the weights that prove the
 * gap: as many numbers as osga_supply_all takes. All are NaN if there is no such
 * average, as before the first answer. */
int osga_primal(osga_solver solver, double *primal);

/* Fills multipliers with one for each row, and then one for each constraint. Those
 * of constraints and OSGA_AT_MOST rows are not negative, and those of
 * OSGA_AT_LEAST rows not positive. */
int osga_multipliers(osga_solver solver, double *multipliers);

/* Sets *gap so that no feasible point within radius of the best point has a
 * value more than *gap below it. An infinite radius gives a finite gap if the
 * domain is bounded or mu > 0. */
int osga_gap(osga_solver solver, double radius, double *gap);

/* Sets *bound so that the best value is at most f(z) + *bound, for feasible z. */
int osga_bound(osga_solver solver, const double *z, double *bound);

/* Ends the run as OSGA_STOPPED, and puts the best point in x. */
int osga_stop(osga_solver solver);

/* Sets new total limits (0 keeps one), and reopens a run that a limit or
 * osga_stop ended. */
int osga_continue(osga_solver solver, int64_t max_evaluations, int64_t max_iterations);

/* Starts a new run on a changed function, from x, with the scale learnt so far.
 * The contents of the domain's arrays, the bound of each row and the penalty's
 * weights may have changed too. */
int osga_warm_start(osga_solver solver);

/* Replaces the file at path with a checkpoint, atomically. */
int osga_save(osga_solver solver, const char *path);

/* Restores a checkpoint into a solver made with the same n and options; limits
 * and tolerances may differ. Call osga_step next. A refusal changes nothing. */
int osga_load(osga_solver solver, const char *path);

/* Writes a checkpoint to buffer[0..size-1] and returns its length in bytes.
 * With a NULL buffer it only returns the length. */
int64_t osga_write_to(osga_solver solver, void *buffer, size_t size);

/* Is osga_load for a checkpoint at the start of buffer, and returns its length. */
int64_t osga_read_from(osga_solver solver, const void *buffer, size_t size);

/* Releases the solver, but none of the caller's arrays. */
int osga_free(osga_solver solver);

/* Return a status as one word, and as a line of advice. Neither returns NULL. */
const char *osga_status_string(int status);
const char *osga_status_message(int status);

/* Returns the library's release, such as "1.1.0". */
const char *osga_version(void);

/* Describes this thread's latest failure, until its next one. Never NULL. */
const char *osga_error_message(void);

#ifdef __cplusplus
}
#endif

#endif
