/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether two messages say the same. */
#pragma once

#include "core/message.h"

/* Appends each difference to `out`, as "colour is #000000, not #ff0000", where the second value is
 * the expected one. Headers do not count, since addresses and sequence numbers vary from run to
 * run; nor, without `per_unit`, do fields that vary from unit to unit. */
bool oled_messages_differ(const OledMessage *expected, const OledMessage *actual, bool per_unit,
                          GString *out);
