/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writing to an I2C bus, through the kernel's i2c-dev. */
#include "platform/linux/control.h"
#include "platform/linux/linux.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

/* From the kernel's devices.txt. */
#define I2C_MAJOR 89
#define SPI_MAJOR 153

struct OledI2c {
    const char *path;
    int fd;
    bool plain; /* the adapter can do more than SMBus */
    uint32_t longest;
};

char *oled_i2c_simulated(const char *bus)
{
    const char *taps = g_getenv(OLED_ENV_BUSES);
    g_auto(GStrv) lines = g_strsplit(taps ? taps : "", "\n", -1);
    g_autofree char *name = g_canonicalize_filename(bus, NULL);
    const char *found = NULL;
    for (char **tap = lines; tap[0] && tap[1] && tap[2]; tap += 3)
        found = strcmp(tap[0], name) == 0 && *tap[2] == '/' ? tap[2] : found;
    return g_strdup(found);
}

OledBusKind oled_bus_kind(const char *path)
{
    struct stat status;
    g_autofree char *stand_in = path ? oled_i2c_simulated(path) : NULL;
    if (stand_in)
        return OLED_I2C_BUS;
    if (!path || stat(path, &status) != 0)
        return oled_bus_named(path);
    if (S_ISCHR(status.st_mode) && major(status.st_rdev) == I2C_MAJOR)
        return OLED_I2C_BUS;
    return S_ISCHR(status.st_mode) && major(status.st_rdev) == SPI_MAJOR ? OLED_SPI_BUS
                                                                         : OLED_NO_BUS;
}

static uint32_t longest_write(unsigned long functions)
{
    if (functions & I2C_FUNC_I2C)
        return OLED_I2C_LONGEST;
    if (functions & I2C_FUNC_SMBUS_WRITE_I2C_BLOCK)
        return 1 + I2C_SMBUS_BLOCK_MAX;
    return functions & I2C_FUNC_SMBUS_WRITE_BYTE_DATA ? 2 : 0;
}

static const char *cure_for(int cause)
{
    if (cause == ENOENT)
        return ". Turn I2C on, and load the module i2c-dev";
    return cause == EACCES ? ". Join the group i2c, or use sudo" : "";
}

OledI2c *oled_i2c_open(const char *path, GError **error)
{
    unsigned long functions = 0;
    int fd = open(path, O_RDWR | O_CLOEXEC);
    if (fd < 0 || ioctl(fd, I2C_FUNCS, &functions) != 0)
        oled_fail(error, "cannot open %s: %s%s", path, g_strerror(errno), cure_for(errno));
    else if (!longest_write(functions))
        oled_fail(error, "the adapter of %s cannot write two bytes in a row", path);
    else
        return g_memdup2(&(OledI2c){path, fd, functions & I2C_FUNC_I2C, longest_write(functions)},
                         sizeof(OledI2c));
    if (fd >= 0)
        close(fd);
    return NULL;
}

void oled_i2c_close(OledI2c *i2c)
{
    close(i2c->fd);
    g_free(i2c);
}

/* I2C_SLAVE_FORCE and I2C_RDWR would both get past a driver, so neither is ever used. */
bool oled_i2c_select(OledI2c *i2c, uint8_t address, GError **error)
{
    if (ioctl(i2c->fd, I2C_SLAVE, (unsigned long)address) == 0)
        return true;
    if (errno == EBUSY)
        return oled_fail(error,
                         "a kernel driver holds address %02X on %s. If that is the display's "
                         "driver, unbind it first",
                         address, i2c->path);
    return oled_fail(error, "cannot select address %02X on %s: %s", address, i2c->path,
                     g_strerror(errno));
}

uint32_t oled_i2c_longest(const OledI2c *i2c)
{
    return i2c->longest;
}

/* On the wire, these are just the bytes. An SMBus "block write" would add a count. */
static int write_smbus(const OledI2c *i2c, const uint8_t *data, uint32_t len)
{
    union i2c_smbus_data rest = {.byte = len == 2 ? data[1] : (uint8_t)(len - 1)};
    struct i2c_smbus_ioctl_data call = {I2C_SMBUS_WRITE, data[0], I2C_SMBUS_I2C_BLOCK_DATA, &rest};
    if (len <= 2)
        call.size = len == 1 ? I2C_SMBUS_BYTE : I2C_SMBUS_BYTE_DATA;
    else
        memcpy(rest.block + 1, data + 1, len - 1);
    return ioctl(i2c->fd, I2C_SMBUS, &call) == 0 ? 0 : errno;
}

int oled_i2c_write(OledI2c *i2c, const uint8_t *data, uint32_t len)
{
    if (!i2c->plain)
        return write_smbus(i2c, data, len);
    ssize_t done = write(i2c->fd, data, len);
    if (done < 0 && errno == EOPNOTSUPP && len > I2C_SMBUS_BLOCK_MAX)
        i2c->longest = I2C_SMBUS_BLOCK_MAX;
    if (done < 0)
        return errno;
    return done == len ? 0 : EREMOTEIO;
}

/* The kernel's fault-codes.rst asks for ENXIO, but its drivers use all of these. */
bool oled_i2c_is_nack(int cause)
{
    return cause == ENXIO || cause == EREMOTEIO || cause == EIO || cause == ENODEV;
}
