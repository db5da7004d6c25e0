/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/linux/preload/smbus.h"

#include <string.h>

static bool is_word(const struct i2c_smbus_ioctl_data *call)
{
    return call->size == I2C_SMBUS_WORD_DATA || call->size == I2C_SMBUS_PROC_CALL;
}

static bool is_uncounted_block(const struct i2c_smbus_ioctl_data *call)
{
    return call->size == I2C_SMBUS_I2C_BLOCK_DATA || call->size == I2C_SMBUS_I2C_BLOCK_BROKEN;
}

static bool is_counted_block(const struct i2c_smbus_ioctl_data *call)
{
    return call->size == I2C_SMBUS_BLOCK_DATA || call->size == I2C_SMBUS_BLOCK_PROC_CALL;
}

/* Copies the call's data as the wire has it. Returns its length, or -1 if that is too long. */
static int to_wire(const struct i2c_smbus_ioctl_data *call, uint8_t *wire)
{
    const union i2c_smbus_data *data = call->data;
    if (is_word(call)) {
        wire[0] = (uint8_t)data->word;
        wire[1] = (uint8_t)(data->word >> 8);
        return 2;
    }
    bool block = is_counted_block(call) || is_uncounted_block(call);
    if (block && data->block[0] > I2C_SMBUS_BLOCK_MAX)
        return -1;
    int len = block ? data->block[0] + is_counted_block(call) : 1;
    memcpy(wire, data->block + is_uncounted_block(call), (size_t)len);
    return len;
}

static int read_length(const struct i2c_smbus_ioctl_data *call)
{
    if (call->size == I2C_SMBUS_I2C_BLOCK_BROKEN)
        return I2C_SMBUS_BLOCK_MAX;
    if (call->size == I2C_SMBUS_I2C_BLOCK_DATA)
        return call->data->block[0];
    return is_word(call) ? 2 : 1;
}

bool smbus_prepare(Smbus *smbus, const struct i2c_smbus_ioctl_data *call, uint16_t address)
{
    if (!call || call->size > I2C_SMBUS_I2C_BLOCK_DATA || call->read_write > I2C_SMBUS_READ)
        return false;
    bool both = call->size == I2C_SMBUS_PROC_CALL || call->size == I2C_SMBUS_BLOCK_PROC_CALL;
    bool reads = both || call->read_write == I2C_SMBUS_READ;
    bool has_data = call->size > I2C_SMBUS_BYTE || (call->size == I2C_SMBUS_BYTE && reads);
    if (has_data && !call->data)
        return false;
    *smbus = (Smbus){.written = {call->command}};
    int written = has_data && (both || !reads) ? to_wire(call, smbus->written + 1) : 0;
    int read = has_data && reads ? read_length(call) : 0;
    if (call->size > I2C_SMBUS_BYTE || !reads)
        smbus->messages[smbus->count++] = (struct i2c_msg){
            address, 0, (uint16_t)(written + (call->size != I2C_SMBUS_QUICK)), smbus->written};
    if (reads)
        smbus->messages[smbus->count++] =
            (struct i2c_msg){address, I2C_M_RD, (uint16_t)read, smbus->read};
    return written >= 0 && read <= I2C_SMBUS_BLOCK_MAX;
}

/* A simulated display has no counted block to give. */
void smbus_give_result(const Smbus *smbus, const struct i2c_smbus_ioctl_data *call)
{
    const struct i2c_msg *last = &smbus->messages[smbus->count - 1];
    if (!(last->flags & I2C_M_RD) || call->size == I2C_SMBUS_QUICK)
        return;
    if (is_word(call)) {
        call->data->word = (uint16_t)(smbus->read[0] | smbus->read[1] << 8);
    } else if (is_uncounted_block(call)) {
        call->data->block[0] = (uint8_t)last->len;
        memcpy(call->data->block + 1, smbus->read, last->len);
    } else {
        call->data->byte = is_counted_block(call) ? 0 : smbus->read[0];
    }
}

void smbus_take_result(Smbus *smbus, const struct i2c_smbus_ioctl_data *call)
{
    struct i2c_msg *last = &smbus->messages[smbus->count - 1];
    if (!(last->flags & I2C_M_RD) || call->size == I2C_SMBUS_QUICK)
        return;
    int len = to_wire(call, smbus->read);
    last->len = (uint16_t)(len < 0 ? 0 : len);
}
