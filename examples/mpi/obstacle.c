/* An obstacle problem, split among MPI ranks by rows. A membrane is clamped round
 * the unit square, pulled down by its weight and held up by a dome. Its heights
 * on a grid of SIDE by SIDE inner points minimise its energy above the dome.
 *
 *     mpicc -O2 obstacle.c $(pkg-config --cflags --libs osga) -o obstacle
 *     mpirun -n 2 ./obstacle [SIDE]
 */
#include <stdio.h>
#include <stdlib.h>

#include <mpi.h>
#include <osga.h>
#include <osga_mpi.h>

static const double weight = 2;

static double dome(double s, double t) {
    return 0.2 - 3 * ((s - 0.4) * (s - 0.4) + (t - 0.55) * (t - 0.55));
}

/* This rank's rows of the grid, and copies of the two rows next to them. */
struct strip {
    int side, rows;
    int previous, next; /* ranks, or MPI_PROC_NULL at the clamped edge */
    double *before, *after;
};

/* Returns this rank's share of the energy, and sets its slice of the gradient.
 * The shares add up to (1/2) u'Au + load'u, where A is the five-point stencil. */
static double energy(const struct strip *s, const double *u, double *g) {
    const int side = s->side;
    const double load = weight / (side + 1) / (side + 1);
    MPI_Sendrecv(u, side, MPI_DOUBLE, s->previous, 0, s->after, side, MPI_DOUBLE, s->next, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(u + (size_t)(s->rows - 1) * side, side, MPI_DOUBLE, s->next, 1, s->before, side,
                 MPI_DOUBLE, s->previous, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    double share = 0;
    for (int i = 0; i < s->rows; i++, u += side, g += side) {
        const double *before = i > 0 ? u - side : s->before;
        const double *after = i < s->rows - 1 ? u + side : s->after;
        for (int j = 0; j < side; j++) {
            double left = j > 0 ? u[j - 1] : 0, right = j < side - 1 ? u[j + 1] : 0;
            double tension = 4 * u[j] - before[j] - after[j] - left - right;
            share += u[j] * (tension / 2 + load);
            g[j] = tension + load;
        }
    }
    return share;
}

static void require(int ok, const char *message) {
    if (ok) return;
    fprintf(stderr, "%s\n", message);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

static int64_t check(int64_t code) {
    if (code < 0) require(0, osga_error_message());
    return code;
}

static double *zeros(int64_t n) {
    double *v = calloc((size_t)n, sizeof *v);
    require(v != NULL, "out of memory");
    return v;
}

int main(int argc, char **argv) {
    /* The solver's runtime has threads of its own, but they never call MPI. */
    int provided, rank, ranks;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm comm = MPI_COMM_WORLD;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);

    const int side = argc > 1 ? atoi(argv[1]) : 31;
    require(side >= ranks, "SIDE must be a number, at least the number of ranks");
    const int first = (int)((int64_t)side * rank / ranks);
    const struct strip strip = {
        .side = side,
        .rows = (int)((int64_t)side * (rank + 1) / ranks) - first,
        .previous = rank > 0 ? rank - 1 : MPI_PROC_NULL,
        .next = rank < ranks - 1 ? rank + 1 : MPI_PROC_NULL,
        .before = zeros(side),
        .after = zeros(side),
    };
    const int64_t n = (int64_t)strip.rows * side;
    double *u = zeros(n), *g = zeros(n), *lower = zeros(n);
    for (int64_t k = 0; k < n; k++)
        lower[k] = dome((double)(first + k / side + 1) / (side + 1), (double)(k % side + 1) / (side + 1));

    osga_options opt;
    osga_default_options(&opt);
    opt.domain.kind = OSGA_BOX;
    opt.domain.lower = lower;
    opt.all_reduce = osga_mpi_all_reduce;
    opt.all_reduce_data = &comm;

    double *work = zeros(check(osga_work_len(n, &opt)));
    osga_solver solver;
    check(osga_new(&solver, n, u, g, work, &opt));
    while (check(osga_step(solver)) != OSGA_DONE)
        check(osga_supply(solver, energy(&strip, u, g)));

    osga_result result;
    check(osga_get_result(solver, &result));
    if (rank == 0) {
        printf("%s after %ld evaluations\n", osga_status_string(result.status), (long)result.evaluations);
        printf("energy %.12f, at most %.1e above the least\n", result.f, result.gap);
    }

    osga_free(solver);
    free(work), free(lower), free(g), free(u), free(strip.before), free(strip.after);
    MPI_Finalize();
    return result.status == OSGA_CONVERGED ? EXIT_SUCCESS : EXIT_FAILURE;
}
