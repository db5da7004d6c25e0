/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/linux.h"

#include <errno.h>
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define NOBODY 65534
#define MAX_GROUPS 256

typedef struct {
    bool invoked; /* by sudo; else this is nobody */
    uid_t uid;
    gid_t gid;
    const char *home;
    gid_t groups[MAX_GROUPS];
    int group_count;
} User;

static bool keeps_net_raw;

/* Looked up once, since a child between fork() and exec() must not. */
static const User *user(void)
{
    static User found;
    if (found.home)
        return &found;
    found = (User){.uid = NOBODY, .gid = NOBODY, .home = "/nonexistent"};
    const char *behind = g_getenv("SUDO_UID");
    guint64 uid;
    const struct passwd *entry =
        behind && g_ascii_string_to_unsigned(behind, 10, 1, UINT32_MAX - 1, &uid, NULL)
            ? getpwuid((uid_t)uid)
            : NULL;
    if (entry) {
        found = (User){true, entry->pw_uid, entry->pw_gid, g_strdup(entry->pw_dir),
                       .group_count = MAX_GROUPS};
        if (getgrouplist(entry->pw_name, found.gid, found.groups, &found.group_count) < 0)
            found.group_count = MAX_GROUPS;
    }
    return &found;
}

bool oled_under_sudo(void)
{
    return geteuid() == 0 && user()->invoked;
}

void oled_give_to_user(int fd)
{
    if (oled_under_sudo() && fchown(fd, user()->uid, (gid_t)-1) != 0 && errno != EPERM)
        oled_say("warning: cannot give a file to the user who ran sudo: %s", g_strerror(errno));
}

static bool change_user(void)
{
    return setgroups((size_t)user()->group_count, user()->groups) == 0 &&
           setgid(user()->gid) == 0 && setuid(user()->uid) == 0;
}

bool oled_user_can_write(const char *folder)
{
    user();
    pid_t child = fork();
    if (child == 0)
        _exit(!change_user() || access(folder, W_OK | X_OK) != 0);
    int status = 1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static bool set_capabilities(uint32_t permitted, uint32_t effective)
{
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {{effective, permitted, 0}};
    return syscall(SYS_capset, &header, sets) == 0;
}

void oled_become_user(void)
{
    if (!oled_under_sudo())
        return;
    keeps_net_raw = prctl(PR_SET_KEEPCAPS, 1, 0, 0, 0) == 0;
    if (!change_user() || !set_capabilities(keeps_net_raw ? CAP_TO_MASK(CAP_NET_RAW) : 0, 0))
        oled_die("cannot give up root: %s", g_strerror(errno));
}

void oled_use_net_raw(bool on)
{
    if (keeps_net_raw)
        set_capabilities(CAP_TO_MASK(CAP_NET_RAW), on ? CAP_TO_MASK(CAP_NET_RAW) : 0);
}

char **oled_helper_environment(void)
{
    char **environment = g_get_environ();
    if (geteuid() != 0)
        return environment;
    environment = g_environ_setenv(environment, "HOME", user()->home, TRUE);
    return g_environ_unsetenv(environment, "XDG_CONFIG_HOME");
}

void oled_shed_root(void *unused)
{
    (void)unused;
    if (geteuid() == 0 && !change_user())
        _exit(OLED_EXIT_ERROR);
}
