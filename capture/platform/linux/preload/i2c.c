/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/preload/i2c.h"

#include "platform/linux/preload/smbus.h"
#include "platform/linux/preload/taps.h"

#include <errno.h>

ssize_t preload_read(int fd, void *data, size_t len) REPLACES("read");
ssize_t preload_read_chk(int fd, void *data, size_t len, size_t size) REPLACES("__read_chk");
ssize_t preload_write(int fd, const void *data, size_t len) REPLACES("write");
ssize_t preload_writev(int fd, const struct iovec *parts, int count) REPLACES("writev");

static __typeof__(&preload_read) next_read;
static __typeof__(&preload_write) next_write;
static __typeof__(&preload_writev) next_writev;

/* Early, since signal handlers write and must not call dlsym(). */
__attribute__((constructor)) static void find_next(void)
{
    next_read = NEXT(preload_read, "read");
    next_write = NEXT(preload_write, "write");
    next_writev = NEXT(preload_writev, "writev");
}

static int fail(int error)
{
    errno = error;
    return -1;
}

/* An error does not say which message has failed, so it is put down to the first. After these
 * three, nothing has reached the wire. */
static void report(Taps taps, const struct i2c_msg *messages, unsigned count, int error, bool plain)
{
    int saved = errno;
    if (error != EINVAL && error != EFAULT && error != EBADF)
        for (unsigned i = 0; i < (error ? 1 : count); i++)
            taps_report(taps, &messages[i], error, plain);
    errno = saved;
}

/* Returns 0, or -1 with errno set. */
static int simulate(Taps taps, const struct i2c_msg *messages, unsigned count)
{
    int saved = errno;
    int error = 0;
    for (unsigned i = 0; i < count && !error; i++) {
        error = messages[i].len && !messages[i].buf ? EFAULT : taps_transfer(taps, &messages[i]);
        report(taps, &messages[i], 1, error, false);
    }
    errno = error ? error : saved;
    return error ? -1 : 0;
}

static ssize_t transfer(int fd, void *data, size_t len, bool reads)
{
    if (!next_writev)
        find_next();
    Taps taps = taps_on(fd);
    if (!taps)
        return reads ? next_read(fd, data, len) : next_write(fd, data, len);
    struct i2c_msg message = {taps_address(fd), reads ? I2C_M_RD : 0,
                              (uint16_t)(len < OLED_I2C_LONGEST ? len : OLED_I2C_LONGEST), data};
    if (taps_simulate(taps))
        return simulate(taps, &message, 1) == 0 ? message.len : -1;
    ssize_t done = reads ? next_read(fd, data, len) : next_write(fd, data, len);
    message.len = (uint16_t)(done < 0 ? 0 : done);
    report(taps, &message, 1, done < 0 ? errno : 0, !reads);
    return done;
}

ssize_t preload_read(int fd, void *data, size_t len)
{
    return transfer(fd, data, len, true);
}

ssize_t preload_read_chk(int fd, void *data, size_t len, size_t size)
{
    return len > size ? NEXT(preload_read_chk, "__read_chk")(fd, data, len, size)
                      : transfer(fd, data, len, true);
}

ssize_t preload_write(int fd, const void *data, size_t len)
{
    return transfer(fd, (void *)data, len, false);
}

/* The kernel makes a transaction of each part. */
ssize_t preload_writev(int fd, const struct iovec *parts, int count)
{
    if (!next_writev)
        find_next();
    if (count <= 0 || !parts || !taps_on(fd))
        return next_writev(fd, parts, count);
    ssize_t total = 0;
    for (const struct iovec *part = parts; part < parts + count; part++) {
        ssize_t done = part->iov_len ? transfer(fd, part->iov_base, part->iov_len, false) : 0;
        if (done < 0)
            return total ? total : -1;
        total += done;
        if ((size_t)done < part->iov_len)
            break;
    }
    return total;
}

static int simulate_messages(Taps taps, const struct i2c_rdwr_ioctl_data *call)
{
    if (!call)
        return fail(EFAULT);
    bool valid = call->msgs && call->nmsgs && call->nmsgs <= I2C_RDWR_IOCTL_MAX_MSGS;
    for (unsigned i = 0; valid && i < call->nmsgs; i++)
        valid = call->msgs[i].len <= OLED_I2C_LONGEST;
    if (!valid)
        return fail(EINVAL);
    return simulate(taps, call->msgs, call->nmsgs) == 0 ? (int)call->nmsgs : -1;
}

static int simulate_smbus(Taps taps, int fd, const struct i2c_smbus_ioctl_data *call)
{
    Smbus smbus;
    if (!smbus_prepare(&smbus, call, taps_address(fd)))
        return fail(call ? EINVAL : EFAULT);
    if (simulate(taps, smbus.messages, smbus.count) != 0)
        return -1;
    smbus_give_result(&smbus, call);
    return 0;
}

static int simulate_ioctl(Taps taps, int fd, unsigned long request, void *argument)
{
    switch (request) {
    case I2C_SLAVE:
    case I2C_SLAVE_FORCE:
        return (uintptr_t)argument > 0x7F ? fail(EINVAL) : 0;
    case I2C_FUNCS:
        if (!argument)
            return fail(EFAULT);
        *(unsigned long *)argument = I2C_FUNC_I2C | (I2C_FUNC_SMBUS_EMUL & ~I2C_FUNC_SMBUS_PEC);
        return 0;
    case I2C_RDWR:
        return simulate_messages(taps, argument);
    case I2C_SMBUS:
        return simulate_smbus(taps, fd, argument);
    case I2C_TENBIT:
    case I2C_PEC:
        return argument ? fail(EOPNOTSUPP) : 0;
    default:
        return 0;
    }
}

static int record_ioctl(Taps taps, int fd, unsigned long request, void *argument, NextIoctl next)
{
    Smbus smbus;
    const struct i2c_rdwr_ioctl_data *call = argument;
    bool is_smbus = request == I2C_SMBUS && smbus_prepare(&smbus, argument, taps_address(fd));
    int result = next(fd, request, argument);
    int error = result < 0 ? errno : 0;
    if (is_smbus && !error)
        smbus_take_result(&smbus, argument);
    if (is_smbus)
        report(taps, smbus.messages, smbus.count, error, false);
    else if (request == I2C_RDWR && error != EFAULT)
        report(taps, call->msgs, error ? 1 : (unsigned)result, error, false);
    return result;
}

bool i2c_is_request(unsigned long request)
{
    return (request >= I2C_RETRIES && request <= I2C_PEC) || request == I2C_SMBUS;
}

int i2c_ioctl(int fd, unsigned long request, void *argument, NextIoctl next)
{
    Taps taps = taps_on(fd);
    if (!taps)
        return next(fd, request, argument);
    int result = taps_simulate(taps) ? simulate_ioctl(taps, fd, request, argument)
                                     : record_ioctl(taps, fd, request, argument, next);
    if (result == 0 && (request == I2C_SLAVE || request == I2C_SLAVE_FORCE))
        taps_set_address(fd, (uint16_t)(uintptr_t)argument);
    return result;
}
