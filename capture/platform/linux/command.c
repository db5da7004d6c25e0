/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/linux.h"

#include "platform/linux/control.h"
#include "platform/linux/janitor.h"
#include "platform/linux/local.h"
#include "platform/linux/mounts.h"
#include "platform/linux/tty.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define LIBRARY "oledshark-preload.so"
#define SHELL_SIGNAL_BASE 128

struct OledCommand {
    OledCommandSetup setup;
    char *folder, *socket, *library_link;
    OledJanitor janitor;
    bool is_setuid;
    int listener;
    int children; /* a signalfd */
    GPid pid;
    bool ended;
    int status;      /* as waitpid() gives it */
    int stop_signal; /* the last that we were sent */
    OledControlState state;
};

static bool make_folder(OledCommand *command, GError **error)
{
    const OledCommandSetup *setup = &command->setup;
    command->folder = oled_private_folder(error);
    if (!command->folder)
        return false;
    command->socket = g_build_filename(command->folder, "control", NULL);
    command->library_link = g_build_filename(command->folder, LIBRARY, NULL);
    const char *made[] = {command->library_link, command->socket, command->folder, NULL};
    command->janitor =
        oled_janitor_start(made, setup->link, setup->pty ? oled_pty_path(setup->pty) : NULL);
    return true;
}

static char *find_library(OledCommand *command, GError **error)
{
    g_autofree char *built = oled_beside_program(LIBRARY);
    g_autofree char *installed = oled_beside_program(OLEDSHARK_BIN_TO_LIB "/" LIBRARY);
    const char *library = g_file_test(built, G_FILE_TEST_EXISTS) ? built : installed;
    if (!g_file_test(library, G_FILE_TEST_EXISTS)) {
        oled_fail(error, "running a command needs %s; install oledshark again", installed);
        return NULL;
    }
    if (!strpbrk(library, " :"))
        return g_strdup(library);
    /* LD_PRELOAD would split the name there. */
    if (symlink(library, command->library_link) == 0)
        return g_strdup(command->library_link);
    oled_fail(error, "cannot make %s: %s", command->library_link, g_strerror(errno));
    return NULL;
}

/* A user namespace would take a setuid program's rights away, so sudo gets none. */
static bool unshare_mounts(const OledCommand *command)
{
    errno = EPERM;
    return (!command->is_setuid || geteuid() == 0) && oled_mounts_unshare();
}

/* The library alone is enough for most programs. The others must not reach a real bus. */
static void redirect_bus(const OledCommand *command, const char *stand_in)
{
    const char *bus = command->setup.port;
    bool real = oled_bus_kind(bus) && g_file_test(bus, G_FILE_TEST_EXISTS);
    if (!(unshare_mounts(command) && oled_mounts_redirect(bus, stand_in)) && real)
        dprintf(STDERR_FILENO,
                "%s: warning: cannot give %s a mount namespace (%s). If it is a static, setuid or "
                "Go program, it will reach the real %s\n",
                g_get_prgname(), command->setup.words[0], g_strerror(errno), bus);
}

static void redirect_names(const OledCommand *command)
{
    const OledCommandSetup *setup = &command->setup;
    const char *pty = oled_pty_path(setup->pty);
    bool covers_port = g_file_test(setup->port, G_FILE_TEST_EXISTS) && setup->port != setup->link;
    bool adds_link = setup->link && oled_name_needs_mount(setup->link);
    if (!covers_port && !adds_link)
        return;
    if (!unshare_mounts(command) || (covers_port && !oled_mounts_redirect(setup->port, pty)) ||
        (adds_link && !oled_mounts_redirect(setup->link, pty)))
        dprintf(STDERR_FILENO,
                "%s: warning: cannot give %s a mount namespace (%s). If it is a static, setuid or "
                "Go program, have it open a --link in a folder such as /tmp\n",
                g_get_prgname(), setup->words[0], g_strerror(errno));
}

static void set_up_child(void *user)
{
    const OledCommand *command = user;
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    if (command->setup.pty)
        redirect_names(command);
    if (command->setup.tap && oled_i2c_tap_stand_in(command->setup.tap))
        redirect_bus(command, oled_i2c_tap_stand_in(command->setup.tap));
    prctl(PR_SET_PDEATHSIG, SIGTERM);
}

static bool is_setuid(const char *program)
{
    g_autofree char *path = g_find_program_in_path(program);
    struct stat status;
    return path && stat(path, &status) == 0 && (status.st_mode & (S_ISUID | S_ISGID));
}

static char **preloading_environment(OledCommand *command, GError **error)
{
    g_autofree char *library = find_library(command, error);
    if (!library)
        return NULL;
    /* Two copies of the library would each report every transaction. */
    const char *earlier = g_getenv("LD_PRELOAD");
    g_autofree char *preload = earlier && strstr(earlier, LIBRARY)
                                   ? g_strdup(earlier)
                                   : g_strjoin(":", library, earlier, NULL);
    char **environment = g_environ_setenv(g_get_environ(), "LD_PRELOAD", preload, TRUE);
    if (command->setup.tap)
        return oled_i2c_tap_announce(command->setup.tap, environment);
    g_autofree char *port = g_canonicalize_filename(command->setup.port, NULL);
    environment = g_environ_setenv(environment, OLED_ENV_PORT, port, TRUE);
    environment =
        g_environ_setenv(environment, OLED_ENV_PTY, oled_pty_path(command->setup.pty), TRUE);
    return g_environ_setenv(environment, OLED_ENV_CONTROL, command->socket, TRUE);
}

static bool spawn(OledCommand *command, GError **error)
{
    const OledCommandSetup *setup = &command->setup;
    g_auto(GStrv) environment =
        command->folder ? preloading_environment(command, error) : g_get_environ();
    if (!environment)
        return false;
    sigset_t children;
    sigemptyset(&children);
    sigaddset(&children, SIGCHLD);
    signal(SIGCHLD, SIG_DFL);
    command->children = signalfd(-1, &children, SFD_NONBLOCK | SFD_CLOEXEC);
    command->is_setuid = is_setuid(setup->words[0]);
    return g_spawn_async_with_fds(NULL, setup->words, environment,
                                  G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD |
                                      G_SPAWN_CHILD_INHERITS_STDIN | G_SPAWN_LEAVE_DESCRIPTORS_OPEN,
                                  set_up_child, command, &command->pid, -1,
                                  setup->mute_stdout ? STDERR_FILENO : -1, -1, error);
}

/* Calls from now on fail, as they would on a port that is gone. */
static void close_socket(OledCommand *command)
{
    if (command->listener >= 0)
        close(command->listener);
    command->listener = -1;
}

static void free_command(OledCommand *command)
{
    close_socket(command);
    if (command->children >= 0)
        close(command->children);
    oled_janitor_finish(&command->janitor);
    g_free(command->library_link);
    g_free(command->socket);
    g_free(command->folder);
    g_free(command);
}

static bool prepare_pty(OledCommand *command, GError **error)
{
    const OledCommandSetup *setup = &command->setup;
    struct termios2 settings = {0};
    oled_tty_put_line(&settings, oled_pty_line(setup->pty));
    command->state.cflag = settings.c_cflag;
    command->state.lines = (uint32_t)oled_lines_to_kernel(OLED_CTS | OLED_DCD | OLED_DSR);
    command->listener = oled_local_listen(command->socket, error);
    return command->listener >= 0 && (!setup->link || oled_name_needs_mount(setup->link) ||
                                      oled_pty_link(setup->pty, setup->link, setup->force, error));
}

OledCommand *oled_command_start(const OledCommandSetup *setup, GError **error)
{
    OledCommand *command = g_new(OledCommand, 1);
    *command = (OledCommand){*setup, .listener = -1, .children = -1};
    bool preloads = setup->pty || setup->tap;
    if ((!preloads || make_folder(command, error)) &&
        (!setup->pty || prepare_pty(command, error)) && spawn(command, error))
        return command;
    free_command(command);
    return NULL;
}

void oled_command_pollfds(const OledCommand *command, OledWait *fds)
{
    fds[0] = (OledWait){command ? command->listener : -1, OLED_READABLE, 0};
    fds[1] = (OledWait){command ? command->children : -1, OLED_READABLE, 0};
}

void oled_command_answer(const OledCommand *command, const OledCall *call)
{
    oled_local_send(call->caller, &command->state, sizeof command->state, -1);
}

static void take_request(OledCommand *command, OledControlRequest request, OledCall *call)
{
    OledControlState *state = &command->state;
    uint32_t outputs = (uint32_t)oled_lines_to_kernel(OLED_DTR | OLED_RTS);
    call->on = request.value;
    if (request.ask == OLED_ASK_OPEN) /* Linux raises both */
        request.value = request.mask = outputs;
    if (request.ask == OLED_ASK_OPEN || request.ask == OLED_ASK_LINES) {
        request.mask &= outputs;
        state->lines = (state->lines & ~request.mask) | (request.value & request.mask);
        call->raise = oled_lines_from_kernel((int)(request.mask & request.value));
        call->lower = oled_lines_from_kernel((int)(request.mask & ~request.value));
    } else if (request.ask == OLED_ASK_FORMAT) {
        state->cflag = request.value;
        call->on = request.value & CRTSCTS;
    } else if (request.ask == OLED_ASK_DIVISOR) {
        state->divisor = request.value;
    }
    oled_pty_supply(command->setup.pty, oled_tty_line(state->cflag, 0),
                    state->divisor ? OLED_BAUD_BASE / state->divisor : 0);
}

static void reap(OledCommand *command)
{
    while (oled_take_signal(command->children))
        continue;
    command->ended = command->ended || waitpid(command->pid, &command->status, WNOHANG) != 0;
}

bool oled_command_serve(OledCommand *command, const OledWait *fds, int port_fd, OledCall *call)
{
    if (fds[1].revents)
        reap(command);
    OledControlRequest request;
    size_t len;
    int caller =
        fds[0].revents ? oled_local_accept(command->listener, &request, sizeof request, &len) : -1;
    if (caller < 0)
        return false;
    if (len != sizeof request || request.ask >= OLED_ASK_COUNT) {
        close(caller);
        return false;
    }
    if (request.ask == OLED_ASK_STATE) {
        oled_local_send(caller, &command->state, sizeof command->state, port_fd);
        close(caller);
        return false;
    }
    *call = (OledCall){.ask = request.ask, .caller = caller};
    take_request(command, request, call);
    return true;
}

/* A key at the terminal signals the whole group, and so the command too. */
void oled_command_pass_signals(OledCommand *command, int signals)
{
    struct signalfd_siginfo info;
    while (read(signals, &info, sizeof info) == (ssize_t)sizeof info) {
        command->stop_signal = (int)info.ssi_signo;
        if (!command->ended && (info.ssi_code != SI_KERNEL || info.ssi_signo != SIGINT))
            kill(command->pid, command->stop_signal);
    }
}

bool oled_command_ended(const OledCommand *command)
{
    return command->ended;
}

int oled_command_finish(OledCommand *command, int signals)
{
    OledPty *pty = command->setup.pty;
    if (pty && !oled_pty_was_opened(pty))
        oled_say("warning: %s was not seen to open %s", command->setup.words[0],
                 command->setup.port);
    g_clear_pointer(&pty, oled_pty_free);
    close_socket(command);
    for (reap(command); !command->ended; reap(command)) {
        OledWait fds[] = {{command->children, OLED_READABLE, 0}, {signals, OLED_READABLE, 0}};
        oled_poll_until(fds, G_N_ELEMENTS(fds), OLED_NEVER);
        oled_command_pass_signals(command, signals);
    }
    int status = WEXITSTATUS(command->status);
    if (WIFSIGNALED(command->status))
        status = WTERMSIG(command->status) == command->stop_signal
                     ? OLED_EXIT_OK
                     : SHELL_SIGNAL_BASE + WTERMSIG(command->status);
    free_command(command);
    return status;
}
