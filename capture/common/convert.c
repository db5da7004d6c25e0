/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/convert.h"

#include "common/cli.h"
#include "common/system.h"
#include "common/terminal.h"
#include "common/user.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define USER_DLTS 16
#define FIRST_USER_DLT 147

/* Where tshark finds the plugin. */
typedef struct {
    char **environment;
    GPtrArray *made; /* temporary paths, parents first */
} Setting;

static const char *make_folder(Setting *setting, const char *parent, const char *name)
{
    char *path = g_build_filename(parent, name, NULL);
    g_mkdir(path, 0700);
    g_chmod(path, 0755);
    g_ptr_array_add(setting->made, path);
    return path;
}

/* The build tree may be closed to the user that tshark runs as, so that gets a copy. */
static const char *copy_plugin(Setting *setting, const char *plugin)
{
    g_autofree char *contents = NULL;
    gsize len;
    char *top = g_strdup("/tmp/oledshark-XXXXXX");
    g_ptr_array_add(setting->made, top);
    if (!g_mkdtemp(top) || g_chmod(top, 0755) != 0 ||
        !g_file_get_contents(plugin, &contents, &len, NULL))
        return top;
    const char *folder =
        make_folder(setting, make_folder(setting, top, OLEDSHARK_WIRESHARK_VERSION), "epan");
    char *copy = g_build_filename(folder, "oled.so", NULL);
    g_ptr_array_add(setting->made, copy);
    if (g_file_set_contents_full(copy, contents, (gssize)len, G_FILE_SET_CONTENTS_NONE, 0644, NULL))
        g_chmod(copy, 0644);
    return top;
}

/* Run from the build tree, a program uses the plugin that was built with it. */
static Setting prepare(void)
{
    Setting setting = {oled_helper_environment(), g_ptr_array_new_with_free_func(g_free)};
    g_autofree char *plugins = oled_beside_program("plugins");
    g_autofree char *plugin =
        g_build_filename(plugins, OLEDSHARK_WIRESHARK_VERSION, "epan", "oled.so", NULL);
    if (g_file_test(plugin, G_FILE_TEST_IS_REGULAR))
        setting.environment =
            g_environ_setenv(setting.environment, "WIRESHARK_PLUGIN_DIR",
                             geteuid() == 0 ? copy_plugin(&setting, plugin) : plugins, TRUE);
    return setting;
}

static void clean_up(Setting *setting)
{
    for (unsigned i = setting->made->len; i-- > 0;)
        g_remove(g_ptr_array_index(setting->made, i));
    g_ptr_array_unref(setting->made);
    g_strfreev(setting->environment);
}

static char **command_line(char **decode_as, bool reorder_tcp)
{
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    g_strv_builder_add_many(
        words, "tshark", "-n", "-r", "-", "-Q", "-U", "OLED", "-F", "nsecpcap", "-w", "-", "-d",
        "rtacser.data,oled", "-o", "tcp.no_subdissector_on_error:FALSE", "-o",
        reorder_tcp ? "tcp.reassemble_out_of_order:TRUE" : "tcp.reassemble_out_of_order:FALSE",
        NULL);
    for (int i = 0; i < USER_DLTS; i++) {
        g_autofree char *row =
            g_strdup_printf("uat:user_dlts:\"User %d (DLT=%d)\",\"oled\",\"0\",\"\",\"0\",\"\"", i,
                            FIRST_USER_DLT + i);
        g_strv_builder_add_many(words, "-o", row, NULL);
    }
    for (char **rule = decode_as; rule && *rule; rule++)
        g_strv_builder_add_many(words, "-d", *rule, NULL);
    return g_strv_builder_end(words);
}

/* tshark shares our file offset, which says how far it has read. */
static int await(GPid child, int input)
{
    off_t size = lseek(input, 0, SEEK_CUR);
    struct stat status;
    if (fstat(input, &status) == 0)
        size = status.st_size;
    int result = 0;
    while (waitpid(child, &result, isatty(STDERR_FILENO) ? WNOHANG : 0) == 0) {
        oled_progress("converting with tshark", (uint64_t)lseek(input, 0, SEEK_CUR),
                      (uint64_t)size);
        g_usleep(20000);
    }
    oled_status_clear();
    return result;
}

static char *complaint_in(int log)
{
    char text[2048];
    ssize_t len = pread(log, text, sizeof text - 1, 0);
    text[MAX(len, 0)] = '\0';
    const char *own = strstr(text, "tshark: ");
    char *line = g_strdup(own ? own + strlen("tshark: ") : text);
    line[strcspn(line, "\n")] = '\0';
    return line;
}

static bool explain(int result, int log, const char *path, char **damage, GError **error)
{
    if (result == 0)
        return true;
    g_autofree char *complaint = complaint_in(log);
    if (strstr(complaint, "cut short") || strstr(complaint, "damaged or corrupt")) {
        if (damage)
            *damage = g_strdup(strstr(complaint, "cut short")
                                   ? "it is cut short in the middle of a record"
                                   : "a record is corrupt");
        return true;
    }
    if (strstr(complaint, "\"oled\"") || strstr(complaint, "OLED") ||
        strstr(complaint, "user_dlts"))
        return oled_fail(
            error,
            "%s is not in the native format, and tshark lacks the oledshark plugin to convert "
            "it; install the plugin",
            path);
    if (strstr(complaint, "isn't a capture file"))
        return oled_fail(error, "%s is not a capture file; oledimport converts text and raw bytes",
                         path);
    if (WIFSIGNALED(result))
        return oled_fail(error, "tshark died reading %s: %s", path, g_strsignal(WTERMSIG(result)));
    return oled_fail(error, "tshark cannot read %s: %s", path, complaint);
}

int oled_convert(int input, const char *path, char **decode_as, bool reorder_tcp, char **damage,
                 GError **error)
{
    int output = oled_scratch_file(error);
    int log = output < 0 ? -1 : oled_scratch_file(error);
    bool converted = false;
    if (log >= 0) {
        Setting setting = prepare();
        g_auto(GStrv) words = command_line(decode_as, reorder_tcp);
        GPid child;
        lseek(input, 0, SEEK_SET);
        /* As root, tshark would ignore personal plugins. */
        if (g_spawn_async_with_fds("/", words, setting.environment,
                                   G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD, oled_shed_root,
                                   NULL, &child, input, output, log, NULL))
            converted = explain(await(child, input), log, path, damage, error);
        else
            oled_fail(
                error,
                "%s is not in the native format, and converting it needs tshark with the oledshark "
                "plugin; tshark is not installed",
                path);
        clean_up(&setting);
        close(log);
    }
    if (!converted && output >= 0)
        close(output);
    return converted ? output : -1;
}
