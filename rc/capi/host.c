/* What a Go runtime needs in order to be a good guest in a foreign process. */
#include "host.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "_cgo_export.h"

/* Go assumes round-to-nearest, gradual underflow and no traps. On x86-64 it uses
 * SSE alone, whose register is far quicker to switch than the whole fenv_t. */
#if defined(__x86_64__) && !defined(OSGA_PORTABLE)
#include <xmmintrin.h>

static __thread unsigned host_mode;

static void use_go_mode(void) {
    enum { FLAGS = 0x3f, ALL_MASKED = 0x1f80 };
    host_mode = _mm_getcsr();
    if ((host_mode & ~FLAGS) != ALL_MASKED) _mm_setcsr(ALL_MASKED);
}

static void use_host_mode(void) { _mm_setcsr(host_mode); }
#else
#include <fenv.h>

static __thread fenv_t host_mode;

static void use_go_mode(void) {
    fegetenv(&host_mode);
    fesetenv(FE_DFL_ENV);
}

static void use_host_mode(void) { fesetenv(&host_mode); }
#endif

#ifdef __ELF__
#include <sys/resource.h>

/* defer.ld moves the Go runtime's constructor here, so that it runs at the first
 * call and not at load. Until then the host may fork and install signal
 * handlers freely. Built without that script, the list is empty. */
typedef void (*constructor)(int argc, char **argv, char **envp);
extern constructor go_constructors[] __attribute__((weak));
extern constructor go_constructors_end[] __attribute__((weak));
extern char **environ;

static void start_go(void) {
    /* Go expects the kernel's layout: arguments, environment and auxiliary
     * vector, each ending in zero. It reads an empty vector from /proc. */
    enum { MAX_SETTINGS = 64 };
    static char *block[2 + MAX_SETTINGS + 3] = {"osga"};
    char **settings = block + 2;
    int count = 0;
    for (char **e = environ; e && *e && count < MAX_SETTINGS; e++)
        if (strncmp(*e, "GO", 2) == 0 && (settings[count] = strdup(*e))) count++;

    struct rlimit files;
    int have_limit = getrlimit(RLIMIT_NOFILE, &files) == 0;

    /* Go's threads inherit this mask, and so leave signals to the host's. */
    sigset_t all, mask;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &mask);
    for (constructor *c = go_constructors; c < go_constructors_end; c++) (*c)(1, block, settings);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);

    /* Any call waits for the start to finish, which raises the limit on files. */
    goStatusText(0, 0);
    if (have_limit) setrlimit(RLIMIT_NOFILE, &files);
}
#else
static void start_go(void) {}
#endif

/* A forked child has the runtime's locks but not its threads, and would hang. */
static int forked;

#ifndef _WIN32
static void note_fork(void) { forked = 1; }

static void watch_forks(void) { pthread_atfork(NULL, NULL, note_fork); }
#else
static void watch_forks(void) {}
#endif

static void start(void) {
    watch_forks();
    start_go();
}

int host_enter(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (forked)
        return host_fail(OSGA_ERROR_FORK,
                         "osga: this process was forked from one that had used the library; "
                         "fork before the first call, or exec after the fork");
    use_go_mode(); /* first, because Go's own threads inherit the mode too */
    pthread_once(&once, start);
    return 0;
}

int64_t host_leave(int64_t code) {
    use_host_mode();
    return code;
}

int host_call(osga_callback callback, double *v, int64_t n, uintptr_t data) {
    use_host_mode();
    int code = callback(v, n, (void *)data);
    use_go_mode();
    return code;
}

int host_call_value(osga_value_callback callback, const double *x, int64_t n, double *value, uintptr_t data) {
    use_host_mode();
    int code = callback(x, n, value, (void *)data);
    use_go_mode();
    return code;
}

int host_call_step(osga_step_callback callback, double *x, int64_t n, double t, uintptr_t data) {
    use_host_mode();
    int code = callback(x, n, t, (void *)data);
    use_go_mode();
    return code;
}

/* Messages live on the heap: Go makes dlopen put the library's thread-local
 * variables in a reserve of a few hundred bytes. */
static pthread_key_t message_key;
static int have_message_key;

static void make_message_key(void) {
    have_message_key = pthread_key_create(&message_key, free) == 0;
}

static char *latest_message(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_message_key);
    return have_message_key ? pthread_getspecific(message_key) : NULL;
}

int host_fail(int code, const char *message) {
    free(latest_message());
    if (have_message_key) pthread_setspecific(message_key, strdup(message));
    return code;
}

const char *osga_error_message(void) {
    const char *message = latest_message();
    return message ? message : "";
}
