/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The header of RTAC Serial, link type 250: seconds, microseconds, the event, the control lines and
 * two bytes of footer. */
#pragma once

#define RTAC_HEADER 12
#define RTAC_AT_EVENT 8

enum {
    RTAC_STATUS,
    RTAC_TX_START,
    RTAC_RX_START,
    RTAC_TX_END,
    RTAC_RX_END,
    RTAC_DATA_LOST,
    RTAC_CAPTURE_COMPLETE,
    RTAC_FRAMING_ERROR,
    RTAC_PARITY_ERROR,
    RTAC_BREAK,
    RTAC_OVERFLOW,
};
