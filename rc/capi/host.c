/* What a Go runtime needs in order to be a good guest in a foreign process. */
#include "host.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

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
    host_start_go();
}

/* Whether this thread is between the border's two crossings. Only a signal handler
 * can make a call then. */
static __thread volatile sig_atomic_t in_go;

static void cross_to_go(void) {
    in_go = 1;
    use_go_mode();
}

static void cross_to_host(void) {
    use_host_mode();
    in_go = 0;
}

/* Takes the place of the latest message, where nothing may be allocated. */
static __thread const char *fixed_message;

int host_enter(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (forked) {
        fixed_message = "osga: this process was forked from one that had used the library; "
                        "fork before the first call, or exec after the fork";
        return OSGA_ERROR_FORK;
    }
    if (in_go || host_on_signal_stack()) {
        fixed_message = "osga: a signal handler must not call the library; "
                        "set a flag there, and test it in the loop";
        return OSGA_ERROR_BUSY;
    }
    cross_to_go(); /* first, because Go's own threads inherit the mode too */
    pthread_once(&once, start);
    return 0;
}

int64_t host_leave(int64_t code) {
    cross_to_host();
    return code;
}

#define IN_HOST(call)    \
    do {                 \
        cross_to_host(); \
        int code = call; \
        cross_to_go();   \
        return code;     \
    } while (0)

int host_call(osga_callback callback, double *v, int64_t n, uintptr_t data) {
    IN_HOST(callback(v, n, (void *)data));
}

int host_call_value(osga_value_callback callback, const double *x, int64_t n, double *value, uintptr_t data) {
    IN_HOST(callback(x, n, value, (void *)data));
}

int host_call_step(osga_step_callback callback, double *x, int64_t n, double t, uintptr_t data) {
    IN_HOST(callback(x, n, t, (void *)data));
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
    fixed_message = NULL;
    free(latest_message());
    if (have_message_key) pthread_setspecific(message_key, strdup(message));
    return code;
}

const char *osga_error_message(void) {
    const char *message = fixed_message ? fixed_message : latest_message();
    return message ? message : "";
}
