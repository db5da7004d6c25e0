/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Clocks, Ctrl-C, and one wait over streams of all kinds. */
#include "platform/windows/win32.h"

#include <mmsystem.h>

#define FIRST_STREAM 8192 /* beyond the C runtime's descriptors */
#define MAX_STREAMS 256
#define TICK 100                               /* nanoseconds, the unit of system times */
#define UNIX_EPOCH INT64_C(116444736000000000) /* in those */
#define HIGH_RESOLUTION_TIMER 2

static Stream *streams[FIRST_STREAM + MAX_STREAMS];

int oled_stream_add(Stream *stream)
{
    for (int fd = FIRST_STREAM; fd < (int)G_N_ELEMENTS(streams); fd++)
        if (g_atomic_pointer_compare_and_exchange(&streams[fd], NULL, stream))
            return fd;
    oled_die("more than %d ports and connections are open", MAX_STREAMS);
}

Stream *oled_stream_at(int fd)
{
    return fd >= 0 && fd < (int)G_N_ELEMENTS(streams) ? g_atomic_pointer_get(&streams[fd]) : NULL;
}

void oled_stream_remove(int fd)
{
    g_atomic_pointer_set(&streams[fd], NULL);
}

int64_t oled_wall_time(void)
{
    FILETIME now;
    GetSystemTimePreciseAsFileTime(&now);
    return (((int64_t)now.dwHighDateTime << 32 | now.dwLowDateTime) - UNIX_EPOCH) * TICK;
}

int64_t oled_now(void)
{
    return g_get_monotonic_time() * OLED_US;
}

void oled_sharpen_timers(void)
{
    timeBeginPeriod(1);
}

static void close_timer(void *timer)
{
    CloseHandle(timer);
}

/* A wait's own time limit counts in steps of up to 16 ms. */
static HANDLE timer_for(int64_t deadline)
{
    static GPrivate own = G_PRIVATE_INIT(close_timer);
    HANDLE timer = g_private_get(&own);
    if (!timer) {
        timer = CreateWaitableTimerExW(NULL, NULL, HIGH_RESOLUTION_TIMER, TIMER_ALL_ACCESS);
        timer = timer ? timer : CreateWaitableTimerW(NULL, FALSE, NULL);
        g_private_set(&own, timer);
    }
    LARGE_INTEGER delay = {.QuadPart = -MAX((deadline - oled_now()) / TICK, 1)};
    SetWaitableTimer(timer, &delay, 0, NULL, NULL, FALSE);
    return timer;
}

typedef struct {
    HANDLE handles[MAXIMUM_WAIT_OBJECTS];
    DWORD count;
} Wakers;

static void add_waker(Wakers *wakers, HANDLE handle)
{
    for (DWORD i = 0; i < wakers->count; i++)
        if (wakers->handles[i] == handle)
            return;
    if (handle && wakers->count < G_N_ELEMENTS(wakers->handles))
        wakers->handles[wakers->count++] = handle;
}

/* That the reader of a pipe has gone shows only at the next write. */
static void check(OledWait *wait, Wakers *wakers)
{
    if (wait->fd >= 0 && wait->fd < FIRST_STREAM && (wait->events & OLED_READABLE) &&
        !oled_stream_at(wait->fd))
        g_atomic_pointer_set(&streams[wait->fd], oled_read_ahead(wait->fd));
    Stream *stream = oled_stream_at(wait->fd);
    wait->revents = 0;
    if (!stream)
        return;
    wait->revents = stream->check(stream, wait->events);
    if (wait->events & OLED_READABLE)
        add_waker(wakers, stream->wakers[0]);
    if (wait->events & OLED_WRITABLE)
        add_waker(wakers, stream->wakers[1]);
}

int oled_poll_until(OledWait *fds, size_t count, int64_t deadline)
{
    for (;;) {
        Wakers wakers = {0};
        int ready = 0;
        for (size_t i = 0; i < count; i++) {
            check(&fds[i], &wakers);
            ready += fds[i].revents != 0;
        }
        if (ready || oled_now() >= deadline)
            return ready;
        if (deadline != OLED_NEVER)
            add_waker(&wakers, timer_for(deadline));
        if (WaitForMultipleObjects(wakers.count, wakers.handles, FALSE, INFINITE) == WAIT_FAILED)
            oled_die("cannot wait: error %lu", GetLastError());
    }
}

static short check_wakeup(Stream *wakeup, short events)
{
    return (short)(WaitForSingleObject(wakeup->wakers[0], 0) == WAIT_OBJECT_0
                       ? events & OLED_READABLE
                       : 0);
}

static void close_wakeup(Stream *wakeup)
{
    CloseHandle(wakeup->wakers[0]);
    g_free(wakeup);
}

int oled_wakeup_new(void)
{
    Stream wakeup = {check_wakeup, .close = close_wakeup,
                     .wakers = {CreateEventW(NULL, TRUE, FALSE, NULL)}};
    return oled_stream_add(g_memdup2(&wakeup, sizeof wakeup));
}

void oled_wakeup_send(int wakeup)
{
    SetEvent(oled_stream_at(wakeup)->wakers[0]);
}

void oled_wakeup_clear(int wakeup)
{
    ResetEvent(oled_stream_at(wakeup)->wakers[0]);
}

static int stop_wakeup = -1;

/* Closing the console ends the program as soon as this returns, or after five seconds. */
static BOOL WINAPI on_control(DWORD event)
{
    oled_wakeup_send(stop_wakeup);
    if (event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT)
        Sleep(INFINITE);
    return TRUE;
}

int oled_stop_signals(void)
{
    stop_wakeup = oled_wakeup_new();
    SetConsoleCtrlHandler(on_control, TRUE);
    return stop_wakeup;
}

bool oled_take_signal(int fd)
{
    bool rung = check_wakeup(oled_stream_at(fd), OLED_READABLE);
    if (rung)
        oled_wakeup_clear(fd);
    return rung;
}

bool oled_stop_is_asked(int64_t deadline)
{
    return oled_poll_until(&(OledWait){stop_wakeup, OLED_READABLE, 0}, 1, deadline) > 0;
}
