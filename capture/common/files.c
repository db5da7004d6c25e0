/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/files.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <stdio.h>
#include <string.h>

static bool may_create(const char *path, bool force, GError **error)
{
    OledFileInfo info;
    if (strcmp(path, "-") == 0)
        return true;
    if (!oled_look_at(path, true, &info)) {
        g_autofree char *folder = g_path_get_dirname(path);
        return oled_may_write_in(folder) ||
               oled_fail(error, "cannot write %s: %s", path, g_strerror(errno));
    }
    if (info.kind == OLED_FOLDER || info.kind == OLED_DISK)
        return oled_fail(error, "cannot write %s: it is a %s", path,
                         info.kind == OLED_FOLDER ? "folder" : "disk");
    return force || info.kind != OLED_FILE ||
           oled_fail(error, "%s exists; use --force to overwrite it", path);
}

void oled_check_output(const char *path, bool force)
{
    g_autoptr(GError) error = NULL;
    if (path && !may_create(path, force, &error))
        oled_die("%s", error->message);
}

int oled_create(const char *path, bool force, GError **error)
{
    if (!may_create(path, force, error))
        return -1;
    if (strcmp(path, "-") == 0)
        return oled_duplicate(OLED_STDOUT);
    OledFileInfo info;
    bool special = oled_look_at(path, true, &info) && info.kind != OLED_FILE;
    int fd = oled_open(path, special ? OLED_TO_FEED : force ? OLED_TO_OVERWRITE : OLED_TO_CREATE);
    if (fd < 0)
        oled_fail(error, "cannot write %s: %s", path, g_strerror(errno));
    return fd;
}

static bool write_all(int fd, const uint8_t *data, size_t len)
{
    while (len) {
        gssize done = oled_write(fd, data, len);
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
    if (!oled_close(fd) && written) {
        written = false;
        cause = errno;
    }
    return written || cause == EPIPE ||
           oled_fail(error, "cannot write %s: %s", path, g_strerror(cause));
}

bool oled_replace_file(const char *path, const void *data, size_t len, GError **error)
{
    OledFileInfo info;
    if (oled_look_at(path, false, &info) && info.kind != OLED_FILE)
        return oled_fail(error, "%s is not a regular file, so it cannot be kept up to date", path);
    g_autofree char *draft = g_strdup_printf("%s.%08x", path, g_random_int());
    int fd = oled_open(draft, OLED_TO_CREATE);
    bool written = fd >= 0 && write_all(fd, data, len);
    written = fd >= 0 && oled_close(fd) && written && oled_rename(draft, path);
    if (!written)
        oled_fail(error, "cannot write %s: %s", path, g_strerror(errno));
    if (!written && fd >= 0)
        g_unlink(draft);
    return written;
}

int oled_spool(int from, const char *path, GError **error)
{
    int copy = oled_scratch_file(error);
    uint8_t buffer[65536];
    for (gssize len = 1; copy >= 0 && len;) {
        len = oled_read(from, buffer, sizeof buffer);
        if (len < 0 || !write_all(copy, buffer, (size_t)len)) {
            oled_fail(error, "cannot copy %s to a temporary file: %s", path, g_strerror(errno));
            oled_close(copy);
            return -1;
        }
    }
    return copy;
}

int oled_open_input(const char *path, GError **error)
{
    bool standard = strcmp(path, "-") == 0;
    int fd = standard ? oled_duplicate(OLED_STDIN) : oled_open(path, OLED_TO_READ);
    OledFileInfo info;
    if (fd < 0 || !oled_look_at_open(fd, &info)) {
        oled_fail(error, "cannot read %s: %s", path, g_strerror(errno));
        return -1;
    }
    if (info.kind == OLED_FILE)
        return fd;
    int copy = -1;
    if (info.kind == OLED_PIPE || (standard && oled_is_terminal(fd)))
        copy = oled_spool(fd, path, error);
    else
        oled_fail(error, "cannot read %s: it is a %s, not a file", path,
                  info.kind == OLED_FOLDER ? "folder" : "device");
    oled_close(fd);
    return copy;
}

int *oled_open_inputs(char **paths, GError **error)
{
    if (paths[1]) /* a ring may have more files than a process is first allowed */
        oled_allow_many_files();
    g_autofree int *fds = g_new(int, g_strv_length(paths));
    for (unsigned i = 0; paths[i]; i++)
        if ((fds[i] = oled_open_input(paths[i], error)) < 0)
            return NULL;
    return g_steal_pointer(&fds);
}

static bool find_file(const char *path, int standard, OledFileInfo *info)
{
    return path && (strcmp(path, "-") == 0 ? oled_look_at_open(standard, info)
                                           : oled_look_at(path, true, info));
}

void oled_check_distinct(const char *input, const char *output)
{
    OledFileInfo in;
    OledFileInfo out;
    if (!find_file(input, OLED_STDIN, &in) || !find_file(output, OLED_STDOUT, &out) ||
        in.volume != out.volume || in.number != out.number)
        return;
    /* Standard input and output are often one terminal or socket. */
    if (in.kind == OLED_FILE || (strcmp(input, "-") != 0 && strcmp(output, "-") != 0))
        oled_die("%s is the input too; write to another file",
                 strcmp(output, "-") == 0 ? "standard output" : output);
}

void oled_check_inputs(char **inputs, const char *output)
{
    for (char **input = inputs; *input; input++)
        oled_check_distinct(*input, output);
}
