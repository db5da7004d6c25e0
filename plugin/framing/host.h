/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a program that plays the host must know of a protocol, beyond its tables. Only a protocol
 * with authentication or with polling has these rules. */
#pragma once

#include "framing/protocol.h"

/* The program's side of a connection. */
typedef struct OledCaller OledCaller;
struct OledCaller {
    /* Sends a request and returns its reply, or NULL. The reply lasts until the next call. */
    const OledMessage *(*call)(OledCaller *caller, const GByteArray *request);
    bool (*random)(void *data, size_t len);
};

struct OledHostRules {
    /* A recorded handshake is never sent again, since it answers an old challenge. */
    bool (*is_handshake)(const OledMessage *message);
    /* Returns NULL on success, or else why it failed. */
    const char *(*authenticate)(OledCaller *caller, const char *secret);
    /* Asks a server whether it needs a secret. One that does not may close the connection. */
    bool (*wants_secret)(OledCaller *caller);

    /* On a polled line each frame of the host gets one frame back, and a reply may come only with a
     * later poll. This is the name of such a line's framing. */
    const char *polling;
    bool (*is_polled)(const OledMessage *message);
    /* Whether a host's frame on a polled line holds a new request, and is not only a poll. */
    bool (*holds_request)(const OledMessage *message);
};
