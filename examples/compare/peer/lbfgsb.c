/* Runs L-BFGS-B 3.0 for ../lbfgsb.go, with 10 pairs and its stopping tests off,
 * and times the calls of setulb alone. With an argument it names its BLAS.
 *
 * Everything on the pipes is a native double. First it reads n, a count, the
 * start and the lower and upper bounds. If the count is 0, then at each
 * evaluation it writes the seconds so far and x, and reads f and g. Otherwise it
 * reads weights w, makes that many evaluations of sum w (x - 1)^2 / 2 by itself,
 * and writes the seconds so far and f for each. It ends when its input does. */
#define _POSIX_C_SOURCE 200809L

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { PAIRS = 10, TEXT = 60 };

void setulb_(const int *n, const int *m, double *x, const double *l, const double *u, const int *nbd,
             double *f, double *g, const double *factr, const double *pgtol, double *wa, int *iwa,
             char *task, const int *iprint, char *csave, int *lsave, int *isave, double *dsave,
             size_t task_len, size_t csave_len);

__attribute__((weak)) char *openblas_get_config(void);

static void fail(const char *what) {
    perror(what);
    exit(1);
}

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) fail("calloc");
    return memory;
}

static double *receive(double *v, size_t count) {
    if (fread(v, sizeof *v, count, stdin) != count) exit(0);
    return v;
}

static double *receive_new(size_t count) { return receive(allocate(count, sizeof(double)), count); }

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static double bowl(size_t n, const double *w, const double *x, double *g) {
    double f = 0;
    for (size_t i = 0; i < n; i++) {
        g[i] = w[i] * (x[i] - 1);
        f += g[i] * (x[i] - 1) / 2;
    }
    return f;
}

static int minimise(FILE *out) {
    const double *header = receive_new(2), off = 0;
    const size_t n = (size_t)header[0];
    const int size = (int)n, pairs = PAIRS, quiet = -1;
    int left = (int)header[1];
    double *x = receive_new(n);
    const double *lower = receive_new(n);
    const double *upper = receive_new(n);
    const double *weights = left ? receive_new(n) : NULL;

    double f = 0, seconds = 0, dsave[29], *g = allocate(n, sizeof *g);
    double *wa = allocate((2 * PAIRS + 5) * n + (11 * PAIRS + 8) * PAIRS, sizeof *wa);
    int lsave[4], isave[44], *iwa = allocate(3 * n, sizeof *iwa), *nbd = allocate(n, sizeof *nbd);
    for (size_t i = 0; i < n; i++) {
        static const int code[2][2] = {{0, 3}, {1, 2}};
        nbd[i] = code[!isinf(lower[i])][!isinf(upper[i])];
    }
    char task[TEXT], csave[TEXT];
    memcpy(memset(task, ' ', TEXT), "START", 5);

    while (!weights || left > 0) {
        const double start = now();
        setulb_(&size, &pairs, x, lower, upper, nbd, &f, g, &off, &off, wa, iwa, task, &quiet, csave, lsave,
                isave, dsave, TEXT, TEXT);
        seconds += now() - start;
        if (!memcmp(task, "NEW_X", 5)) continue;
        if (memcmp(task, "FG", 2)) break;
        fwrite(&seconds, sizeof seconds, 1, out);
        if (weights) {
            f = bowl(n, weights, x, g);
            fwrite(&f, sizeof f, 1, out);
            left--;
        } else {
            fwrite(x, sizeof *x, n, out);
            if (fflush(out)) fail("write");
            receive(&f, 1);
            receive(g, n);
        }
    }
    if (fclose(out)) fail("write");
    if (memcmp(task, "ERROR", 5)) return 0;
    fprintf(stderr, "%.*s\n", TEXT, task);
    return 1;
}

int main(int argc, char **argv) {
    (void)argv;
    if (argc > 1) return puts(openblas_get_config ? openblas_get_config() : "") < 0;

    /* setulb prints some warnings even when told to be quiet. */
    FILE *out = fdopen(dup(STDOUT_FILENO), "w");
    if (!out || dup2(STDERR_FILENO, STDOUT_FILENO) < 0) fail("dup");
    return minimise(out);
}
