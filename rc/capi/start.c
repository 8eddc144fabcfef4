/* Starts the Go runtime inside a foreign process, at the first call. */
#define _GNU_SOURCE
#include "_cgo_export.h"
#include "host.h"

#ifdef __linux__
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

/* Weak, so that nothing more need be linked: a host that lacks them has no plugins. */
#pragma weak dladdr
#pragma weak dlerror
#pragma weak dlsym

/* A Go runtime cannot be stopped, so dlclose must not unmap it. libosga.so says so
 * itself, but a plugin that links libosga.a does not. */
static void stay_loaded(void) {
    static char within;
    Dl_info info;
    if (!dladdr || !dlsym || !dlerror || !dladdr(&within, &info) || !info.dli_fname) return;
    /* Naming dlopen itself would make the linker warn about every static program. */
    void *(*reopen)(const char *, int) = dlsym(RTLD_DEFAULT, "dlopen");
    if (!reopen || !reopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE)) dlerror();
}

/* Go unblocks some signals on every thread that it runs on, whatever the host has
 * blocked. Those that it has no use for here are taken off that list, in the
 * runtime's table, which the Makefile makes visible. An entry that is not as
 * expected is left alone. */
extern struct go_signal {
    int32_t flags;
    const char *name;
    intptr_t name_length;
} go_signals[] __asm__("runtime.sigtable") __attribute__((weak));

static void leave_blocked(int signal, const char *name) {
    enum { UNBLOCK = 1 << 7 };
    struct go_signal *entry = &go_signals[signal];
    if (entry->name_length == (intptr_t)strlen(name) && memcmp(entry->name, name, strlen(name)) == 0)
        entry->flags &= ~UNBLOCK;
}

static void respect_blocked_signals(void) {
    if (!go_signals) return;
    leave_blocked(SIGCHLD, "SIGCHLD: child status has changed");
    leave_blocked(SIGPROF, "SIGPROF: profiling alarm clock");
    leave_blocked(SIGRTMIN, "signal 34"); /* musl keeps 34 for itself, and starts at 35 */
}

extern int omp_get_num_places(void) __attribute__((weak));
extern int omp_get_place_num_procs(int place) __attribute__((weak));
extern void omp_get_place_proc_ids(int place, int *ids) __attribute__((weak));

/* OMP_PROC_BIND confines each thread of the host to one of OpenMP's places, and
 * Go's threads would inherit that. Lets this thread use all the places, and
 * returns whether it needs its former cores back. */
static int use_all_places(cpu_set_t *former) {
    if (!omp_get_num_places || !omp_get_place_num_procs || !omp_get_place_proc_ids) return 0;
    int places = omp_get_num_places();
    if (places < 2 || sched_getaffinity(0, sizeof *former, former)) return 0;
    cpu_set_t all = *former;
    for (int place = 0; place < places; place++) {
        int count = omp_get_place_num_procs(place), ids[CPU_SETSIZE];
        if (count > CPU_SETSIZE) return 0;
        omp_get_place_proc_ids(place, ids);
        for (int i = 0; i < count; i++) CPU_SET(ids[i], &all);
    }
    return sched_setaffinity(0, sizeof all, &all) == 0;
}

/* defer.ld moves the Go runtime's constructor here, so that it runs at the first
 * call and not at load. Until then the host may fork and install signal
 * handlers freely. Built without that script, the list is empty. */
typedef void (*constructor)(int argc, char **argv, char **envp);
extern constructor go_constructors[] __attribute__((weak));
extern constructor go_constructors_end[] __attribute__((weak));

static void run_constructors(void) {
    /* Go expects the kernel's layout: arguments, environment and auxiliary
     * vector, each ending in zero. It reads an empty vector from /proc. */
    enum { MAX_SETTINGS = 64 };
    static char *block[2 + MAX_SETTINGS + 3] = {"osga"};
    char **settings = block + 2;
    int count = 0;
    for (char **e = environ; e && *e && count < MAX_SETTINGS; e++)
        if (strncmp(*e, "GO", 2) == 0 && (settings[count] = strdup(*e))) count++;

    /* Go's threads inherit this mask, and so leave signals to the host's. */
    sigset_t all, mask;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &mask);
    for (constructor *c = go_constructors; c < go_constructors_end; c++) (*c)(1, block, settings);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
}

void host_start_go(void) {
    stay_loaded();
    respect_blocked_signals();
    struct rlimit files;
    int have_limit = getrlimit(RLIMIT_NOFILE, &files) == 0;
    cpu_set_t cores;
    int widened = use_all_places(&cores);

    run_constructors();
    /* Any call waits for the start to finish, which raises the limit on files. */
    goStatusText(0, 0);

    if (widened) sched_setaffinity(0, sizeof cores, &cores);
    if (have_limit) setrlimit(RLIMIT_NOFILE, &files);
}
#else
void host_start_go(void) {}
#endif
