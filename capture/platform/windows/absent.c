/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Windows has no ptys, no sudo and no I2C buses. */
#include "platform/platform.h"

const bool oled_has_ptys = false;

OledPty *oled_pty_new(OledLine line, GError **error)
{
    (void)line;
    oled_fail(error, "--proxy, --link and \"-- COMMAND\" need a pty, which Windows lacks. Give the "
                     "application one end of a virtual port pair, such as com0com's. Give the "
                     "other end to oledcap --bridge or oledsim --port");
    return NULL;
}

OledCommand *oled_command_start(const OledCommandSetup *setup, GError **error)
{
    (void)setup;
    oled_fail(error, "\"-- COMMAND\" does not work on Windows. Start the application separately");
    return NULL;
}

void oled_command_pollfds(const OledCommand *command, OledWait *fds)
{
    (void)command;
    fds[0] = fds[1] = (OledWait){.fd = -1};
}

OledBusKind oled_bus_kind(const char *path)
{
    return oled_bus_named(path);
}

OledI2c *oled_i2c_open(const char *path, GError **error)
{
    oled_fail(error,
              "using the I2C bus %s needs Linux. On Windows, you can record it with a logic "
              "analyser and give that file to oledrender",
              path);
    return NULL;
}

OledI2cTap *oled_i2c_tap_new(const char *bus, bool simulated, GError **error)
{
    (void)simulated;
    oled_i2c_open(bus, error);
    return NULL;
}

// clang-format off
/* A port can be open only once. */
int oled_port_watch_opens(OledPort *port) { (void)port; return -1; }
char *oled_port_take_opens(OledPort *port) { (void)port; return NULL; }

bool oled_under_sudo(void) { return false; }
void oled_give_to_user(int fd) { (void)fd; }
bool oled_user_can_write(const char *folder) { return oled_may_write_in(folder); }
void oled_become_user(void) {}
void oled_use_net_raw(bool on) { (void)on; }

/* Each of these needs a pty or a command, which nobody can have. */
bool oled_pty_link(OledPty *pty, const char *link, bool force, GError **error) { (void)pty, (void)link, (void)force, (void)error; g_assert_not_reached(); }
void oled_pty_free(OledPty *pty) { (void)pty; g_assert_not_reached(); }
const char *oled_pty_path(const OledPty *pty) { (void)pty; g_assert_not_reached(); }
void oled_pty_pollfds(const OledPty *pty, short events, OledWait *fds) { (void)pty, (void)events, (void)fds; g_assert_not_reached(); }
OledPtyInput oled_pty_read(OledPty *pty) { (void)pty; g_assert_not_reached(); }
bool oled_pty_has_more(const OledPty *pty) { (void)pty; g_assert_not_reached(); }
size_t oled_pty_write(OledPty *pty, const uint8_t *data, size_t len) { (void)pty, (void)data, (void)len; g_assert_not_reached(); }
bool oled_pty_is_open(const OledPty *pty) { (void)pty; g_assert_not_reached(); }
OledLine oled_pty_line(const OledPty *pty) { (void)pty; g_assert_not_reached(); }
void oled_pty_supply(OledPty *pty, OledLine format, uint32_t custom_baud) { (void)pty, (void)format, (void)custom_baud; g_assert_not_reached(); }
int oled_command_finish(OledCommand *command, int signals) { (void)command, (void)signals; g_assert_not_reached(); }
bool oled_command_serve(OledCommand *command, const OledWait *fds, int port_fd, OledCall *call) { (void)command, (void)fds, (void)port_fd, (void)call; g_assert_not_reached(); }
void oled_command_answer(const OledCommand *command, const OledCall *call) { (void)command, (void)call; g_assert_not_reached(); }
void oled_command_pass_signals(OledCommand *command, int signals) { (void)command, (void)signals; g_assert_not_reached(); }
bool oled_command_ended(const OledCommand *command) { (void)command; g_assert_not_reached(); }

/* And each of these needs an I2C bus. */
void oled_i2c_close(OledI2c *i2c) { (void)i2c; g_assert_not_reached(); }
bool oled_i2c_select(OledI2c *i2c, uint8_t address, GError **error) { (void)i2c, (void)address, (void)error; g_assert_not_reached(); }
uint32_t oled_i2c_longest(const OledI2c *i2c) { (void)i2c; g_assert_not_reached(); }
int oled_i2c_write(OledI2c *i2c, const uint8_t *data, uint32_t len) { (void)i2c, (void)data, (void)len; g_assert_not_reached(); }
bool oled_i2c_is_nack(int cause) { (void)cause; g_assert_not_reached(); }
bool oled_i2c_tap_finish(OledI2cTap *tap, const char *program) { (void)tap, (void)program; g_assert_not_reached(); }
int64_t oled_i2c_tap_pollfds(OledI2cTap *tap, OledWait *fds) { (void)tap, (void)fds; g_assert_not_reached(); }
bool oled_i2c_tap_next(OledI2cTap *tap, OledI2cCall *call) { (void)tap, (void)call; g_assert_not_reached(); }
void oled_i2c_tap_answer(OledI2cTap *tap, const OledTransaction *transaction) { (void)tap, (void)transaction; g_assert_not_reached(); }
// clang-format on
