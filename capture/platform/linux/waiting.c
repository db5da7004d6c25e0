/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Clocks, signals, and waiting for descriptors. */
#include "platform/platform.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <time.h>
#include <unistd.h>

G_STATIC_ASSERT(sizeof(OledWait) == sizeof(struct pollfd) && OLED_READABLE == POLLIN &&
                OLED_WRITABLE == POLLOUT && OLED_BROKEN == (POLLERR | POLLHUP));

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * OLED_SECOND + now.tv_nsec;
}

int64_t oled_wall_time(void)
{
    return read_clock(CLOCK_REALTIME);
}

int64_t oled_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

int oled_poll_until(OledWait *fds, size_t count, int64_t deadline)
{
    struct timespec timeout = {0};
    int64_t left = deadline == OLED_NEVER ? 0 : deadline - oled_now();
    if (left > 0)
        timeout = (struct timespec){left / OLED_SECOND, left % OLED_SECOND};
    int ready = ppoll((struct pollfd *)fds, count, deadline == OLED_NEVER ? NULL : &timeout, NULL);
    for (size_t i = 0; ready < 0 && i < count; i++)
        fds[i].revents = 0;
    return MAX(ready, 0);
}

int oled_stop_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    /* A blocked signal arrives even if it is ignored, and nohup must keep its effect. */
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaddset(&signals, SIGHUP);
    int fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
    sigaddset(&signals, SIGCHLD); /* for command.c, since no thread may take it */
    sigprocmask(SIG_BLOCK, &signals, NULL);
    if (fd < 0)
        oled_die("cannot watch for signals: %s", g_strerror(errno));
    return fd;
}

bool oled_take_signal(int fd)
{
    struct signalfd_siginfo info;
    return read(fd, &info, sizeof info) == (ssize_t)sizeof info;
}

void oled_sharpen_timers(void)
{
    prctl(PR_SET_TIMERSLACK, 1);
}

int oled_wakeup_new(void)
{
    return eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
}

void oled_wakeup_send(int wakeup)
{
    eventfd_write(wakeup, 1);
}

void oled_wakeup_clear(int wakeup)
{
    eventfd_t count;
    eventfd_read(wakeup, &count);
}
