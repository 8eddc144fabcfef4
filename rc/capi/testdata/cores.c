/* Solves with two threads, and prints the number of cores open to the main thread before
 * and after, and the least number open to any of the library's. */
#define _GNU_SOURCE
#include <dirent.h>
#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include "common.h"

static int cores(pid_t thread) {
    cpu_set_t set;
    CHECK(sched_getaffinity(thread, sizeof set, &set) == 0);
    return CPU_COUNT(&set);
}

int main(void) {
    enum { LONG = 1 << 18 };
    static double x[LONG], g[LONG];
    CHECK(omp_get_proc_bind() != omp_proc_bind_false);
    int before = cores(0), least = CPU_SETSIZE;
    osga_options opt = {.size = sizeof opt, .method = OSGA_CLASSIC, .threads = 2, .max_evaluations = 10};
    double *work = calloc((size_t)osga_work_len(LONG, &opt), sizeof *work);
    osga_solver solver;
    CHECK(osga_new(&solver, LONG, x, g, work, &opt) == 0);
    while (osga_step(solver) > 0) CHECK(osga_supply(solver, terms(0, LONG, 1, x, g)) == 0);

    DIR *tasks = opendir("/proc/self/task");
    CHECK(tasks);
    for (struct dirent *task; (task = readdir(tasks));) {
        pid_t thread = atoi(task->d_name);
        if (thread && thread != getpid() && cores(thread) < least) least = cores(thread);
    }
    printf("%d %d %d\n", before, cores(0), least);
    return 0;
}
