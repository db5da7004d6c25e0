/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The I2C messages that an SMBus call puts on the wire, after the kernel's smbus-protocol.rst. */
#pragma once

#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    struct i2c_msg messages[2];
    unsigned count;
    uint8_t written[2 + I2C_SMBUS_BLOCK_MAX], read[1 + I2C_SMBUS_BLOCK_MAX];
} Smbus;

/* False for a call that the kernel refuses as invalid. */
bool smbus_prepare(Smbus *smbus, const struct i2c_smbus_ioctl_data *call, uint16_t address);
/* Hands what was read to the caller. */
void smbus_give_result(const Smbus *smbus, const struct i2c_smbus_ioctl_data *call);
/* The reverse, after the kernel has carried out the call. */
void smbus_take_result(Smbus *smbus, const struct i2c_smbus_ioctl_data *call);
