/* With -DPLUGIN a plugin that uses the library, and without it a host that unloads that. */
#define _GNU_SOURCE
#ifdef PLUGIN
#include "common.h"

double least(void) { return solve(1, defaults()).f; }
#else
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

/* The thread's end runs code of the library too. */
static void *use_plugin(void *unused) {
    void *plugin = dlopen("./plugin.so", RTLD_NOW);
    double (*least)(void) = NULL;
    if (plugin) *(void **)&least = dlsym(plugin, "least");
    if (least) printf("%.17g\n", least());
    if (!least || dlclose(plugin)) puts(dlerror());
    return unused;
}

int main(void) {
    for (int i = 0; i < 2; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, use_plugin, NULL) || pthread_join(thread, NULL)) return 1;
        usleep(50000);
    }
    return 0;
}
#endif
