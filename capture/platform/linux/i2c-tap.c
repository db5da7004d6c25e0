/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Our side of preload/taps.c. */
#include "platform/linux/control.h"
#include "platform/linux/janitor.h"
#include "platform/linux/linux.h"
#include "platform/linux/local.h"

#include <errno.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

/* Waking us would cost the application more than its report does. So while reports flow, we look
 * this often instead. The socket holds ten times as many as a 400 kHz bus can give in that time. */
#define NAP (2 * OLED_MS)
#define ANNOUNCED_WITHIN OLED_SECOND

struct OledI2cTap {
    char *bus, *folder, *socket, *stand_in;
    char *opened; /* the file that the command really opens */
    OledJanitor janitor;
    int listener, caller;
    int reports[2]; /* our end, and the one that the command's processes share */
    bool flowing;
    struct {
        OledTapHead head;
        uint8_t data[OLED_I2C_LONGEST];
    } packet;

    /* The kernel tells us of each open and of the first write, whoever makes them. */
    int opens, writes;
    int64_t unannounced, unannounced_since;
    bool was_opened, was_written, warned;
};

static int watch(const char *path, uint32_t events)
{
    int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (fd >= 0)
        inotify_add_watch(fd, path, events);
    return fd;
}

static void free_tap(OledI2cTap *tap)
{
    const int fds[] = {tap->listener, tap->reports[0], tap->reports[1], tap->opens, tap->writes};
    for (size_t i = 0; i < G_N_ELEMENTS(fds); i++)
        if (fds[i] >= 0)
            close(fds[i]);
    oled_janitor_finish(&tap->janitor);
    g_free(tap->bus);
    g_free(tap->folder);
    g_free(tap->socket);
    g_free(tap->stand_in);
    g_free(tap->opened);
    g_free(tap);
}

static bool check_bus(const OledI2cTap *tap, bool simulated, GError **error)
{
    const char *taps = g_getenv(OLED_ENV_BUSES);
    g_auto(GStrv) lines = g_strsplit(taps ? taps : "", "\n", -1);
    if (strchr(tap->bus, '\n'))
        return oled_fail(error, "the name of a bus cannot have a line break");
    if (g_strv_length(lines) / 3 >= OLED_MAX_TAPS)
        return oled_fail(error, "at most %d of these programs can run inside each other",
                         OLED_MAX_TAPS);
    return simulated || access(tap->opened, F_OK) == 0 ||
           oled_fail(error,
                     "there is no %s. Turn I2C on, and load the module i2c-dev. To run without "
                     "hardware, use oledsim",
                     tap->bus);
}

static bool set_up(OledI2cTap *tap, bool simulated, GError **error)
{
    tap->folder = check_bus(tap, simulated, error) ? oled_private_folder(error) : NULL;
    if (!tap->folder)
        return false;
    tap->socket = g_build_filename(tap->folder, "control", NULL);
    g_autofree char *file = g_build_filename(tap->folder, "bus", NULL);
    tap->janitor =
        oled_janitor_start((const char *[]){tap->socket, file, tap->folder, NULL}, NULL, NULL);
    if (simulated) {
        g_free(tap->opened);
        tap->opened = g_strdup(file);
        tap->stand_in = g_strdup(file);
        if (!g_file_set_contents_full(file, "", 0, G_FILE_SET_CONTENTS_NONE, 0600, error))
            return false;
    }
    tap->opens = watch(tap->opened, IN_OPEN);
    tap->writes = watch(tap->opened, IN_MODIFY | IN_ONESHOT);
    tap->listener = oled_local_listen(tap->socket, error);
    return tap->listener >= 0 &&
           (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, tap->reports) == 0 ||
            oled_fail(error, "cannot make a socket: %s", g_strerror(errno)));
}

OledI2cTap *oled_i2c_tap_new(const char *bus, bool simulated, GError **error)
{
    OledI2cTap *tap = g_new(OledI2cTap, 1);
    *tap = (OledI2cTap){g_canonicalize_filename(bus, NULL),
                        .opened = oled_i2c_simulated(bus),
                        .listener = -1,
                        .reports = {-1, -1},
                        .opens = -1,
                        .writes = -1};
    tap->opened = tap->opened ? tap->opened : g_strdup(bus);
    if (set_up(tap, simulated, error))
        return tap;
    free_tap(tap);
    return NULL;
}

const char *oled_i2c_tap_stand_in(const OledI2cTap *tap)
{
    return tap->stand_in;
}

char **oled_i2c_tap_announce(const OledI2cTap *tap, char **environment)
{
    const char *outer = g_getenv(OLED_ENV_BUSES);
    g_autofree char *taps = g_strdup_printf("%s%s\n%s\n%s\n", outer ? outer : "", tap->bus,
                                            tap->socket, tap->stand_in ? tap->stand_in : "-");
    return g_environ_setenv(environment, OLED_ENV_BUSES, taps, TRUE);
}

int64_t oled_i2c_tap_pollfds(OledI2cTap *tap, OledWait *fds)
{
    bool naps = tap->flowing;
    tap->flowing = false;
    fds[0] = (OledWait){tap->listener, OLED_READABLE, 0};
    fds[1] = (OledWait){naps ? -1 : tap->reports[0], OLED_READABLE, 0};
    fds[2] = (OledWait){tap->opens, OLED_READABLE, 0};
    if (naps)
        return oled_now() + NAP;
    return tap->unannounced > 0 && !tap->warned ? tap->unannounced_since + ANNOUNCED_WITHIN
                                                : OLED_NEVER;
}

static void warn_of_stranger(OledI2cTap *tap)
{
    if (!tap->warned)
        oled_say(
            "warning: %s was opened by a program that we cannot %s. Static, setuid and Go programs "
            "do not load our library%s",
            tap->bus, tap->stand_in ? "serve" : "record",
            tap->stand_in ? ""
                          : ". Programs that were started elsewhere do not load it either. A logic "
                            "analyser can record all of them");
    tap->warned = true;
}

/* The kernel joins events that we have not yet read, so it may count too few, but never too many.
 */
static void count_opens(OledI2cTap *tap)
{
    struct inotify_event event;
    while (read(tap->opens, &event, sizeof event) > 0)
        if (event.mask & IN_OPEN && tap->unannounced++ == 0)
            tap->unannounced_since = oled_now();
}

static void take_open(OledI2cTap *tap)
{
    count_opens(tap);
    tap->unannounced = MAX(tap->unannounced - 1, 0);
    tap->was_opened = true;
}

/* Returns whether the packet is a transaction. */
static bool take_packet(OledI2cTap *tap, size_t size, OledI2cCall *call)
{
    const OledTapHead *head = &tap->packet.head;
    if (size < sizeof *head || head->len > OLED_I2C_LONGEST)
        return false;
    if (head->kind == OLED_TAP_OPEN)
        take_open(tap);
    if (head->kind != OLED_TAP_WRITE && head->kind != OLED_TAP_READ)
        return false;
    memset((uint8_t *)&tap->packet + size, 0, MAX(sizeof *head + head->len, size) - size);
    bool nack = oled_i2c_is_nack(head->error);
    *call = (OledI2cCall){{OLED_EVENT_I2C, nack ? OLED_BUS_NO_ANSWER : 0,
                           head->address % OLED_I2C_ADDRESSES, head->kind == OLED_TAP_READ,
                           tap->packet.data, head->len, NULL},
                          head->time,
                          nack ? 0 : head->error};
    tap->was_opened = true;
    tap->was_written |= head->plain;
    return true;
}

bool oled_i2c_tap_next(OledI2cTap *tap, OledI2cCall *call)
{
    ssize_t len;
    while ((len = recv(tap->reports[0], &tap->packet, sizeof tap->packet, MSG_DONTWAIT)) > 0) {
        tap->flowing = true;
        if (take_packet(tap, (size_t)len, call))
            return true;
    }
    size_t size;
    while ((tap->caller =
                oled_local_accept(tap->listener, &tap->packet, sizeof tap->packet, &size)) >= 0) {
        if (tap->stand_in && take_packet(tap, size, call))
            return true;
        oled_local_send(tap->caller, &(OledTapHead){0}, sizeof(OledTapHead),
                        tap->stand_in ? -1 : tap->reports[1]);
        close(tap->caller);
    }
    count_opens(tap);
    if (tap->unannounced > 0 && oled_now() >= tap->unannounced_since + ANNOUNCED_WITHIN)
        warn_of_stranger(tap);
    return false;
}

void oled_i2c_tap_answer(OledI2cTap *tap, const OledTransaction *transaction)
{
    OledTapHead *head = &tap->packet.head;
    size_t len = transaction->read ? MIN(transaction->len, head->len) : 0;
    head->error =
        transaction->flags & OLED_BUS_NO_ANSWER ? EREMOTEIO : 0; /* as on a Raspberry Pi */
    if (len)
        memmove(tap->packet.data, transaction->data, len);
    oled_local_send(tap->caller, &tap->packet, sizeof *head + len, -1);
    close(tap->caller);
}

/* libc's stdio writes without a call that the library could replace. */
static bool was_written_unseen(const OledI2cTap *tap)
{
    struct stat status;
    struct inotify_event event;
    if (stat(tap->opened, &status) == 0 && S_ISREG(status.st_mode))
        return status.st_size > 0;
    return !tap->was_written && read(tap->writes, &event, sizeof event) > 0 &&
           event.mask & IN_MODIFY;
}

bool oled_i2c_tap_finish(OledI2cTap *tap, const char *program)
{
    if (program && tap->unannounced > 0)
        warn_of_stranger(tap);
    if (program && !tap->was_opened)
        oled_say("warning: %s was not seen to open %s", program, tap->bus);
    bool unseen = program && !tap->warned && was_written_unseen(tap);
    if (unseen)
        oled_say("warning: some writes to %s were not %s. We see write() and ioctl(), but not "
                 "fwrite() or io_uring",
                 tap->bus, tap->stand_in ? "simulated" : "recorded");
    bool whole = !unseen && !tap->warned;
    free_tap(tap);
    return whole;
}
