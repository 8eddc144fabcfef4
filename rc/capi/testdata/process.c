/* Tests of the library as a guest in a process: floating-point modes, fork,
 * crashes and threads. Each runs in a process that has not yet called it. */
#define _GNU_SOURCE
#include <dirent.h>
#include <fenv.h>
#include <float.h>
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "common.h"

/* Every trap, rounding upwards and, where we know how, flush-to-zero. */
static void use_odd_mode(void) {
    feclearexcept(FE_ALL_EXCEPT);
    fesetround(FE_UPWARD);
    feenableexcept(FE_ALL_EXCEPT);
#ifdef __x86_64__
    _mm_setcsr(_mm_getcsr() | 0x8040);
#endif
}

static unsigned long mode(void) {
    unsigned long bits = (unsigned long)(fegetround() + fegetexcept() + 1) << 32;
#ifdef __x86_64__
    return bits | _mm_getcsr();
#else
    return bits | (unsigned)fetestexcept(FE_ALL_EXCEPT);
#endif
}

static unsigned long odd_mode;
static int projections;

static int clip_in_odd_mode(double *v, int64_t n, void *data) {
    CHECK(mode() == odd_mode);
    fesetenv(FE_DFL_ENV);
    clip(v, n, data);
    use_odd_mode();
    projections++;
    return 0;
}

#define IN_ODD_MODE(call) (use_odd_mode(), code = (call), check_mode(), fesetenv(FE_DFL_ENV), code)

static void check_mode(void) { CHECK(mode() == odd_mode); }

/* Only the library's calls run in the odd mode, so the answer must be the same.
 * The first of them starts the runtime, whose threads do arithmetic too. */
static void floating_point_mode(void) {
    use_odd_mode();
    odd_mode = mode();
    int64_t code;
    for (int i = 0; i < 20000; i++) /* Garbage, to make the collector run. */
        CHECK(IN_ODD_MODE(osga_work_len(-i, NULL)) == OSGA_ERROR_ARGUMENT);

    for (int method = 0; method < 2; method++) {
        osga_options opt = with_projection(clip_in_odd_mode, NULL);
        opt.method = method;
        opt.max_evaluations = 200;
        struct run r;
        CHECK(IN_ODD_MODE(start(&r, N, &opt)) == 0);
        while (IN_ODD_MODE(osga_step(r.solver)) > 0) {
            double f = terms(0, N, 1, r.x, r.g);
            CHECK(IN_ODD_MODE(osga_supply(r.solver, f)) == 0);
        }
        opt.domain.project = clip;
        CHECK(same(finish(&r, 1), solve(1, opt)) && projections > 0);
    }

    /* Flush-to-zero would take this bound for 0, and leave the start as it is. */
    double tiny = DBL_MIN / 4;
    osga_options opt = {.size = sizeof opt, .domain = {OSGA_BOX, .lower = &tiny}};
    struct run r;
    CHECK(IN_ODD_MODE(start(&r, 1, &opt)) == 0 && IN_ODD_MODE(osga_step(r.solver)) == OSGA_NEED_FG);
    CHECK(r.x[0] == tiny);
    release(&r);
}

static int round_down(double *v, int64_t n, void *data) {
    fesetround(FE_DOWNWARD);
    feraiseexcept(FE_DIVBYZERO);
    return clip(v, n, data);
}

static void mode_set_by_callback(void) {
    struct run r;
    osga_options opt = with_projection(round_down, NULL);
    CHECK(start(&r, N, &opt) == 0 && osga_step(r.solver) == OSGA_NEED_FG);
    volatile double one = 1, ten = 10;
    CHECK(one / ten < 0.1 && fetestexcept(FE_DIVBYZERO));
    release(&r);
}

/* Returns the wait status of a child that runs f. */
static int in_child(void (*f)(void)) {
    int status;
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        f();
        _exit(0);
    }
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    return status;
}

static void solve_once(void) { CHECK(solve(1, defaults()).evaluations > 2); }

static struct run inherited;

static void refuse_after_fork(void) {
    struct run r;
    REFUSED(osga_step(inherited.solver), OSGA_ERROR_FORK, "forked");
    REFUSED(osga_free(inherited.solver), OSGA_ERROR_FORK, "forked");
    REFUSED(start(&r, N, NULL), OSGA_ERROR_FORK, "forked");
    CHECK(strstr(osga_status_message(OSGA_CONVERGED), "fork"));
}

static void forks(void) {
    defaults();
    CHECK(in_child(solve_once) == 0);
    CHECK(start(&inherited, N, NULL) == 0 && advance(&inherited, 1, 3) > 0);
    CHECK(in_child(refuse_after_fork) == 0);
    CHECK(system("exit 3") == 3 << 8);
    CHECK(advance(&inherited, 1, 3) > 0);
    release(&inherited);
}

static void loading_has_no_effect(void) {
    struct sigaction action;
    CHECK(sigaction(SIGSEGV, NULL, &action) == 0 && action.sa_handler == SIG_DFL);
    DIR *tasks = opendir("/proc/self/task");
    int threads = 0;
    CHECK(tasks);
    for (struct dirent *task; (task = readdir(tasks));) threads += task->d_name[0] != '.';
    closedir(tasks);
    CHECK(threads == 1);
}

static void file_limit_stays(void) {
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_NOFILE, &limit) == 0);
    limit.rlim_cur = 100;
    CHECK(setrlimit(RLIMIT_NOFILE, &limit) == 0);
    solve_once();
    CHECK(getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur == 100);
}

static void exit_with(int signal) { _exit(signal); }

static void crash(void) {
    solve_once();
    volatile int *volatile nowhere = NULL;
    *nowhere = 1;
}

static void crash_with_handler(void) {
    signal(SIGSEGV, exit_with);
    crash();
}

static void terminate(void) {
    solve_once();
    kill(getpid(), SIGTERM);
    pause();
}

/* The host's own faults and signals end as they would without the library. */
static void fatal_signals(void) {
    int status = in_child(crash);
    CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGSEGV);
    status = in_child(crash_with_handler);
    CHECK(WIFEXITED(status) && WEXITSTATUS(status) == SIGSEGV);
    status = in_child(terminate);
    CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGTERM);
}

enum { THREADS = 6 };

struct job {
    pthread_t thread, self;
    int number;
    struct ending ending;
};

static int clip_on_own_thread(double *v, int64_t n, void *job) {
    CHECK(pthread_equal(pthread_self(), ((struct job *)job)->self));
    return clip(v, n, NULL);
}

static void *work(void *data) {
    struct job *job = data;
    char words[20];
    job->self = pthread_self();
    sprintf(words, "n is %d;", -job->number);
    CHECK(osga_work_len(-job->number, NULL) < 0);
    for (int i = 0; i < 5; i++)
        job->ending = solve(job->number / 8.0, with_projection(clip_on_own_thread, job));
    CHECK(strstr(osga_error_message(), words));
    return NULL;
}

/* The threads also race to make the first call. */
static void solvers_on_threads(void) {
    struct job jobs[THREADS];
    for (int i = 0; i < THREADS; i++) {
        jobs[i].number = i;
        CHECK(pthread_create(&jobs[i].thread, NULL, work, &jobs[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        CHECK(pthread_join(jobs[i].thread, NULL) == 0);
        CHECK(same(jobs[i].ending, solve(i / 8.0, with_projection(clip, NULL))));
    }
}

static void *free_inherited(void *code) {
    while ((*(int *)code = osga_free(inherited.solver)) == OSGA_ERROR_BUSY) {}
    return NULL;
}

static void racing_frees(void) {
    for (int round = 0; round < 50; round++) {
        pthread_t threads[2];
        int codes[2];
        CHECK(start(&inherited, N, NULL) == 0);
        for (int i = 0; i < 2; i++) CHECK(pthread_create(&threads[i], NULL, free_inherited, &codes[i]) == 0);
        for (int i = 0; i < 2; i++) CHECK(pthread_join(threads[i], NULL) == 0);
        CHECK(codes[0] * codes[1] == 0 && codes[0] + codes[1] == OSGA_ERROR_HANDLE);
        free(inherited.work);
    }
}

int main(int argc, char **argv) {
    static const struct test tests[] = {
        {"floating_point_mode", floating_point_mode},
        {"mode_set_by_callback", mode_set_by_callback},
        {"forks", forks},
        {"loading_has_no_effect", loading_has_no_effect},
        {"file_limit_stays", file_limit_stays},
        {"fatal_signals", fatal_signals},
        {"solvers_on_threads", solvers_on_threads},
        {"racing_frees", racing_frees},
        {NULL, NULL},
    };
    return dispatch(tests, argc, argv);
}
