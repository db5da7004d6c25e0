/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/tshark.h"

#include "common/cli.h"
#include "common/system.h"
#include "common/terminal.h"
#include "platform/linux/user.h"

#include <glib/gstdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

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

static char *line_at(const char *text)
{
    return g_strndup(text, strcspn(text, "\n"));
}

static void read_log(OledTshark *run, int log)
{
    char text[8192];
    ssize_t len = pread(log, text, sizeof text - 1, 0);
    text[MAX(len, 0)] = '\0';
    const char *own = strstr(text, "tshark: ");
    run->complaint = line_at(own ? own + strlen("tshark: ") : text);
    const char *warning = strstr(text, "Dissector bug");
    warning = warning ? warning : strstr(text, "Too many taps");
    run->warning = warning ? line_at(warning) : NULL;
}

bool oled_tshark_run(OledTshark *run, int input, const char *const *words, GError **error)
{
    *run = (OledTshark){.output = oled_scratch_file(error)};
    int log = run->output < 0 ? -1 : oled_scratch_file(error);
    if (log < 0)
        return false;
    Setting setting = prepare();
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_add_many(builder, "tshark", "-n", "-r", "-", NULL);
    g_strv_builder_addv(builder, (const char **)words);
    g_auto(GStrv) command = g_strv_builder_end(builder);
    GPid child;
    lseek(input, 0, SEEK_SET);
    /* As root, tshark would ignore personal plugins. */
    bool started = g_spawn_async_with_fds(
        "/", command, setting.environment, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
        oled_shed_root, NULL, &child, input, run->output, log, NULL);
    if (started) {
        run->status = await(child, input);
        read_log(run, log);
    }
    clean_up(&setting);
    close(log);
    return started || oled_fail(error, "tshark is not installed");
}

void oled_tshark_clear(OledTshark *run)
{
    if (run->output >= 0)
        close(run->output);
    g_free(run->complaint);
    g_free(run->warning);
}
