/* The border between the host program and Go. Private to the library. */
#ifndef OSGA_HOST_H
#define OSGA_HOST_H

#include "osga.h"

/* Makes it safe for this thread to run Go code, or returns an error code. */
int host_enter(void);

/* Starts the Go runtime. Called once. */
void host_start_go(void);

/* Reports whether a signal handler is running on this thread's signal stack. The
 * first time, it gives the thread such a stack if it has none. */
int host_on_signal_stack(void);

/* Undoes a successful host_enter, and returns its argument. */
int64_t host_leave(int64_t code);

/* Run a callback from Go. The data travels as an integer because Go checks
 * its pointers, and the host's need not be an address. */
int host_call(osga_callback callback, double *v, int64_t n, uintptr_t data);
int host_call_value(osga_value_callback callback, const double *x, int64_t n, double *value, uintptr_t data);
int host_call_step(osga_step_callback callback, double *x, int64_t n, double t, uintptr_t data);

/* Keeps a copy of this thread's latest error message, and returns code. */
int host_fail(int code, const char *message);

#endif
