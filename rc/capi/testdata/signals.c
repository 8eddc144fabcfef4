/* Tests of the host's signals. Each runs in a process that has not yet called the library. */
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

#include "common.h"

static void tick_every(long microseconds) {
    CHECK(setitimer(ITIMER_REAL, &(struct itimerval){{0, microseconds}, {0, microseconds}}, NULL) == 0);
}

/* If another thread took the signal, it would end the process or be lost. */
static void stays_pending(int signal) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, signal);
    CHECK(kill(getpid(), signal) == 0);
    solve(1, defaults());
    CHECK(sigtimedwait(&set, NULL, &(struct timespec){5, 0}) == signal);
}

static void block_and_wait(int library_first) {
    const int signals[] = {SIGUSR1, SIGTERM, SIGCHLD, SIGPROF, SIGRTMIN, SIGRTMIN + 1, SIGRTMAX, 0};
    sigset_t set;
    sigemptyset(&set);
    for (const int *s = signals; *s; s++) sigaddset(&set, *s);
    if (library_first) solve(1, defaults());
    CHECK(pthread_sigmask(SIG_BLOCK, &set, NULL) == 0);
    solve(1, defaults());
    for (const int *s = signals; *s; s++) stays_pending(*s);
}

static void blocked_before_first_call(void) { block_and_wait(0); }

static void blocked_after_first_call(void) { block_and_wait(1); }

static volatile sig_atomic_t ticks;

static void tick_with_large_frame(int signal) {
    volatile char frame[1 << 20];
    for (size_t i = sizeof frame; i > 0; i -= 512) frame[i - 1] = (char)signal;
    ticks++;
}

static void *raise_between_calls(void *unused) {
    struct run r;
    osga_options opt = {.size = sizeof opt, .max_evaluations = 200};
    CHECK(start(&r, N, &opt) == 0 && advance(&r, 1, 3) > 0 && raise(SIGALRM) == 0);
    CHECK(same(finish(&r, 1), solve(1, opt)));
    return unused;
}

static void large_handler(void) {
    signal(SIGALRM, tick_with_large_frame);
    raise_between_calls(NULL);
    for (int i = 0; i < 3; i++) {
        pthread_t thread;
        CHECK(pthread_create(&thread, NULL, raise_between_calls, NULL) == 0 && pthread_join(thread, NULL) == 0);
    }
    CHECK(ticks == 4);
    struct ending undisturbed = solve(1, defaults());
    tick_every(500);
    while (ticks < 100) CHECK(same(solve(1, defaults()), undisturbed));
}

static void own_signal_stack_stays(void) {
    static char room[1 << 16];
    stack_t own = {.ss_sp = room, .ss_size = sizeof room}, now;
    CHECK(sigaltstack(&own, NULL) == 0);
    solve(1, defaults());
    CHECK(sigaltstack(NULL, &now) == 0 && now.ss_sp == room);
}

static struct run interrupted;

static void save_in_handler(int signal) {
    (void)signal;
    REFUSED(osga_save(interrupted.solver, "never"), OSGA_ERROR_BUSY, "signal handler");
    ticks++;
}

/* The signals arrive both during calls and between them. */
static void call_from_handler(void) {
    signal(SIGALRM, save_in_handler);
    osga_options opt = with_projection(clip, NULL);
    opt.max_evaluations = 200;
    struct ending undisturbed = solve(1, opt);
    raise(SIGALRM);
    tick_every(300);
    while (ticks < 100) CHECK(start(&interrupted, N, &opt) == 0 && same(finish(&interrupted, 1), undisturbed));
    CHECK(access("never", F_OK) != 0);
}

static volatile sig_atomic_t stopping;

static void on_signal(int signal) { stopping = signal; }

static double evaluate(double *x, double *g) {
    static int calls;
    if (++calls == 5) raise(SIGTERM);
    return terms(0, N, 1, x, g);
}

static void stop_on_signal(void) {
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_ONSTACK}, NULL);
    struct run r, resumed;
    osga_options opt = {.size = sizeof opt, .max_evaluations = 200};
    CHECK(start(&r, N, &opt) == 0 && start(&resumed, N, &opt) == 0);
    osga_solver solver = r.solver;
    double *x = r.x, *g = r.g;

    while (!stopping && osga_step(solver) > 0) osga_supply(solver, evaluate(x, g));
    osga_save(solver, "run.osga");
    osga_stop(solver);

    CHECK(result_of(&r).status == OSGA_STOPPED && result_of(&r).evaluations == 5);
    release(&r);
    CHECK(osga_load(resumed.solver, "run.osga") == 0 && same(finish(&resumed, 1), solve(1, opt)));
}

int main(int argc, char **argv) {
    static const struct test tests[] = {
        {"blocked_before_first_call", blocked_before_first_call},
        {"blocked_after_first_call", blocked_after_first_call},
        {"large_handler", large_handler},
        {"own_signal_stack_stays", own_signal_stack_stays},
        {"call_from_handler", call_from_handler},
        {"stop_on_signal", stop_on_signal},
        {NULL, NULL},
    };
    return dispatch(tests, argc, argv);
}
