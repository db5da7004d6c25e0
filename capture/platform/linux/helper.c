/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/linux.h"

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
static Setting prepare(const char *program)
{
    Setting setting = {oled_helper_environment(), g_ptr_array_new_with_free_func(g_free)};
    g_autofree char *plugins = oled_beside_program("plugins");
    g_autofree char *plugin =
        g_build_filename(plugins, OLEDSHARK_WIRESHARK_VERSION, "epan", "oled.so", NULL);
    if (strcmp(program, "tshark") == 0 && g_file_test(plugin, G_FILE_TEST_IS_REGULAR))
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

bool oled_helper_run(OledHelper *helper)
{
    Setting setting = prepare(helper->words[0]);
    GPid child;
    bool started =
        g_spawn_async_with_fds("/", (char **)helper->words, setting.environment,
                               G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD, oled_shed_root,
                               NULL, &child, helper->input, helper->output, helper->log, NULL);
    for (; started && waitpid(child, &helper->status, helper->tick ? WNOHANG : 0) == 0 &&
           helper->tick;
         g_usleep(20000))
        helper->tick(helper->input);
    helper->fate = WIFSIGNALED(helper->status) ? g_strsignal(WTERMSIG(helper->status)) : NULL;
    clean_up(&setting);
    return started;
}
