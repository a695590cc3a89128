/* Lets `afwatch replay --target c:PORT` run the detector in your firmware, over a serial port. */
#ifndef AFWATCH_REPLAY_H
#define AFWATCH_REPLAY_H

#include <stdint.h>

#include "afwatch.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What the server needs of the firmware. Only the first two are required. */
typedef struct {
    int (*get_byte)(void *user); /* Waits for a byte. A negative value ends the server. */
    void (*put_byte)(void *user, uint8_t byte);
    uint32_t (*clock)(void *user);       /* Counts up, and wraps at 2^32. */
    uint32_t ticks_per_us;               /* Of that clock, from 1 to 2000. */
    uint32_t (*stack_bytes)(void *user); /* The most stack used so far. */
    void *user;
} afwatch_replay_port;

enum { AFWATCH_REPLAY_REQUEST_BYTES = 176, AFWATCH_REPLAY_SAMPLES = 80, AFWATCH_REPLAY_REPLY = 48 };

/* The server's own state. The caller provides it, and need not set or read it. */
typedef struct {
    const afwatch_replay_port *port;
    uint8_t frame[AFWATCH_REPLAY_REQUEST_BYTES];
    int32_t samples[AFWATCH_REPLAY_SAMPLES];
    int32_t outbox[AFWATCH_REPLAY_REPLY];
    int length;      /* Of the frame. */
    int waiting;     /* Values in the outbox. */
    int reply_kind;  /* With the outbox, this is the last reply, should the host ask again. */
    int interrupted; /* What came in place of CONTINUE, or 0. */
    int greeted;
    uint8_t sequence;
    uint16_t crc;
    uint32_t since, call_ticks, worst_ticks, busy_ticks, busy_seconds;
} afwatch_replay;

/* Answers one replay after another, until get_byte ends it. Each starts the detector afresh, so
 * call afwatch_init again before you go back to your own samples. */
void afwatch_replay_serve(afwatch_replay *server, afwatch *detector, const afwatch_replay_port *port);

#ifdef __cplusplus
}
#endif

#endif
