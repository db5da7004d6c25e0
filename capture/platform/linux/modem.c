/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ioctl that waits for the modem lines blocks and cannot be polled, so it has a thread; polling
 * the lines instead would wake an idle machine. */
#include "platform/linux/linux.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct OledModemWatch {
    const OledPort *port;
    int changed; /* an eventfd */
    pthread_t thread;
    atomic_bool stopping;
};

static void *run(void *user)
{
    OledModemWatch *watch = user;
    while (!atomic_load(&watch->stopping)) {
        if (oled_port_await_modem_change(watch->port))
            eventfd_write(watch->changed, 1);
        else if (errno != EINTR)
            break; /* the driver cannot do it, or the port is gone */
    }
    return NULL;
}

static void interrupt(int number)
{
    (void)number;
}

OledModemWatch *oled_modem_watch_new(const OledPort *port)
{
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = interrupt}, NULL);
    OledModemWatch *watch = g_new0(OledModemWatch, 1);
    watch->port = port;
    watch->changed = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (pthread_create(&watch->thread, NULL, run, watch) == 0)
        return watch;
    close(watch->changed);
    g_free(watch);
    return NULL;
}

void oled_modem_watch_free(OledModemWatch *watch)
{
    atomic_store(&watch->stopping, true);
    /* A signal just before the ioctl is lost, so it is repeated. */
    while (pthread_tryjoin_np(watch->thread, NULL) == EBUSY) {
        pthread_kill(watch->thread, SIGUSR1);
        g_usleep(1000);
    }
    close(watch->changed);
    g_free(watch);
}

int oled_modem_watch_fd(const OledModemWatch *watch)
{
    return watch->changed;
}

void oled_modem_watch_clear(OledModemWatch *watch)
{
    eventfd_t count;
    eventfd_read(watch->changed, &count);
}
