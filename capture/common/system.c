/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/system.h"

#include "common/cli.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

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

int oled_poll_until(struct pollfd *fds, size_t count, int64_t deadline)
{
    struct timespec timeout = {0};
    int64_t left = deadline == OLED_NEVER ? 0 : deadline - oled_now();
    if (left > 0)
        timeout = (struct timespec){left / OLED_SECOND, left % OLED_SECOND};
    int ready = ppoll(fds, count, deadline == OLED_NEVER ? NULL : &timeout, NULL);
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

static bool may_create(const char *path, bool force, GError **error)
{
    struct stat status;
    if (strcmp(path, "-") == 0)
        return true;
    if (stat(path, &status) != 0) {
        g_autofree char *folder = g_path_get_dirname(path);
        return access(folder, W_OK) == 0 ||
               oled_fail(error, "cannot write %s: %s", path, g_strerror(errno));
    }
    if (S_ISDIR(status.st_mode) || S_ISBLK(status.st_mode))
        return oled_fail(error, "cannot write %s: it is a %s", path,
                         S_ISDIR(status.st_mode) ? "folder" : "disk");
    return force || !S_ISREG(status.st_mode) ||
           oled_fail(error, "%s exists; use --force to overwrite it", path);
}

void oled_check_output(const char *path, bool force)
{
    g_autoptr(GError) error = NULL;
    if (path && !may_create(path, force, &error))
        oled_die("%s", error->message);
}

/* A plain open() would wait for a reader, deaf to the signals that oled_stop_signals() blocks. */
static int open_fifo(const char *path)
{
    for (;; g_usleep(20000)) {
        int fd = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
        if (fd >= 0)
            fcntl(fd, F_SETFL, 0);
        if (fd >= 0 || errno != ENXIO)
            return fd;
        sigset_t pending;
        sigpending(&pending);
        if (sigismember(&pending, SIGINT) || sigismember(&pending, SIGTERM)) {
            errno = EINTR;
            return -1;
        }
    }
}

int oled_create(const char *path, bool force, GError **error)
{
    if (!may_create(path, force, error))
        return -1;
    if (strcmp(path, "-") == 0)
        return fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    struct stat status;
    int flags = O_CREAT | (force ? O_TRUNC : O_EXCL);
    bool special = stat(path, &status) == 0 && !S_ISREG(status.st_mode);
    int fd = special && S_ISFIFO(status.st_mode)
                 ? open_fifo(path)
                 : open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY | (special ? 0 : flags), 0666);
    if (fd < 0)
        oled_fail(error, "cannot write %s: %s", path, g_strerror(errno));
    return fd;
}

static bool write_all(int fd, const uint8_t *data, size_t len)
{
    while (len) {
        ssize_t done = write(fd, data, len);
        if (done < 0 && errno != EINTR)
            return false;
        data += MAX(done, 0);
        len -= (size_t)MAX(done, 0);
    }
    return true;
}

bool oled_write_file(const char *path, bool force, const void *data, size_t len, GError **error)
{
    int fd = oled_create(path, force, error);
    if (fd < 0)
        return false;
    bool written = write_all(fd, data, len);
    int cause = errno;
    if (close(fd) != 0 && written) {
        written = false;
        cause = errno;
    }
    return written || cause == EPIPE ||
           oled_fail(error, "cannot write %s: %s", path, g_strerror(cause));
}

bool oled_replace_file(const char *path, const void *data, size_t len, GError **error)
{
    struct stat status;
    if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return oled_fail(error, "%s is not a regular file, so it cannot be kept up to date", path);
    g_autofree char *draft = g_strconcat(path, ".XXXXXX", NULL);
    int fd = g_mkstemp_full(draft, O_WRONLY | O_CLOEXEC, 0666);
    bool written = fd >= 0 && write_all(fd, data, len);
    written = fd >= 0 && close(fd) == 0 && written && rename(draft, path) == 0;
    if (!written)
        oled_fail(error, "cannot write %s: %s", path, g_strerror(errno));
    if (!written && fd >= 0)
        unlink(draft);
    return written;
}

int oled_scratch_file(GError **error)
{
    g_autofree char *path = NULL;
    int fd = g_file_open_tmp("oledshark-XXXXXX", &path, error);
    if (fd >= 0) {
        unlink(path);
        fcntl(fd, F_SETFD, FD_CLOEXEC);
    }
    return fd;
}

int oled_spool(int from, const char *path, GError **error)
{
    int copy = oled_scratch_file(error);
    uint8_t buffer[65536];
    for (ssize_t len = 1; copy >= 0 && len;) {
        len = read(from, buffer, sizeof buffer);
        if (len < 0 || !write_all(copy, buffer, (size_t)len)) {
            oled_fail(error, "cannot copy %s to a temporary file: %s", path, g_strerror(errno));
            close(copy);
            return -1;
        }
    }
    return copy;
}

int oled_open_input(const char *path, GError **error)
{
    bool standard = strcmp(path, "-") == 0;
    int fd = standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0) {
        oled_fail(error, "cannot read %s: %s", path, g_strerror(errno));
        return -1;
    }
    if (S_ISREG(status.st_mode))
        return fd;
    int copy = -1;
    if (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) || (standard && isatty(fd)))
        copy = oled_spool(fd, path, error);
    else
        oled_fail(error, "cannot read %s: it is a %s, not a file", path,
                  S_ISDIR(status.st_mode) ? "folder" : "device");
    close(fd);
    return copy;
}

int *oled_open_inputs(char **paths, GError **error)
{
    struct rlimit limit; /* a ring may have more files than a process is first allowed */
    if (paths[1] && getrlimit(RLIMIT_NOFILE, &limit) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
    g_autofree int *fds = g_new(int, g_strv_length(paths));
    for (unsigned i = 0; paths[i]; i++)
        if ((fds[i] = oled_open_input(paths[i], error)) < 0)
            return NULL;
    return g_steal_pointer(&fds);
}

static bool find_file(const char *path, int standard, struct stat *status)
{
    return path && (strcmp(path, "-") == 0 ? fstat(standard, status) : stat(path, status)) == 0;
}

void oled_check_distinct(const char *input, const char *output)
{
    struct stat in;
    struct stat out;
    if (!find_file(input, STDIN_FILENO, &in) || !find_file(output, STDOUT_FILENO, &out) ||
        in.st_dev != out.st_dev || in.st_ino != out.st_ino)
        return;
    /* Standard input and output are often one terminal or socket. */
    if (S_ISREG(in.st_mode) || (strcmp(input, "-") != 0 && strcmp(output, "-") != 0))
        oled_die("%s is the input too; write to another file",
                 strcmp(output, "-") == 0 ? "standard output" : output);
}

void oled_check_inputs(char **inputs, const char *output)
{
    for (char **input = inputs; *input; input++)
        oled_check_distinct(*input, output);
}

char *oled_beside_program(const char *name)
{
    g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *folder = g_path_get_dirname(self ? self : ".");
    return g_build_filename(folder, name, NULL);
}
