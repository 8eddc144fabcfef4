/* The stack on which a calling thread runs signal handlers.
 *
 * A handler cannot run on a goroutine's stack, so Go moves them all to the
 * thread's signal stack. To a thread that has none it gives one of 32 KiB, with
 * nothing to stop an overflow. Here the thread gets a better one first. */
#define _GNU_SOURCE
#include "host.h"

#ifdef __linux__
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>

/* As large as an ordinary stack. Only the pages that a handler touches take memory. */
enum { STACK_SIZE = 8 << 20, GUARD_SIZE = 1 << 20 };

static __thread struct {
    uintptr_t low;
    size_t size;
    int known;
} current;

static pthread_key_t stack_key;
static int have_stack_key;

static void release(void *mapping) {
    stack_t now, none = {.ss_flags = SS_DISABLE};
    if (sigaltstack(NULL, &now)) return;
    if (now.ss_sp == (char *)mapping + GUARD_SIZE && sigaltstack(&none, NULL)) return;
    munmap(mapping, GUARD_SIZE + STACK_SIZE);
    current.size = current.known = 0;
}

static void make_stack_key(void) { have_stack_key = pthread_key_create(&stack_key, release) == 0; }

static void provide(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_stack_key);
    if (!have_stack_key) return;
    char *mapping = mmap(NULL, GUARD_SIZE + STACK_SIZE, PROT_NONE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (mapping == MAP_FAILED) return;
    stack_t stack = {.ss_sp = mapping + GUARD_SIZE, .ss_size = STACK_SIZE};
    if (mprotect(stack.ss_sp, STACK_SIZE, PROT_READ | PROT_WRITE) || sigaltstack(&stack, NULL) ||
        pthread_setspecific(stack_key, mapping))
        release(mapping);
}

int host_on_signal_stack(void) {
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    if (current.known && here - current.low >= current.size) return 0;
    /* The host may have dropped its own stack since, so only the kernel's word counts. */
    stack_t stack;
    if (sigaltstack(NULL, &stack)) return 0;
    if (stack.ss_flags & SS_DISABLE) {
        provide();
        sigaltstack(NULL, &stack);
    }
    current.low = (uintptr_t)stack.ss_sp;
    current.size = stack.ss_size;
    current.known = 1;
    return stack.ss_flags & SS_ONSTACK;
}
#else
int host_on_signal_stack(void) { return 0; }
#endif
